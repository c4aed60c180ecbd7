using System.Diagnostics;

namespace Pcscf.Benchmarks.Load;

/// <summary>UDP phones, each on a loopback address of its own. They never send a message twice, so what is lost shows.</summary>
internal sealed class Phones : IReceiver, IDisposable
{
    public const int MaxCount = 8_000_000;

    private const int Port = 24061, Window = 64;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly SocketListener listener = SocketListener.Open(
        new ListenAddress(Transport.Udp, new Endpoint(IpAddress.AnyV4, Port)), Side.Access, new ConnectionBudget(new ConnectionLimits()));

    private readonly Transit transit;
    private int last, count, registered, ended, pongs;

    public Phones(Transit transit)
    {
        this.transit = transit;
        listener.Start(this);
    }

    public void Dispose() => listener.Dispose();

    /// <summary>Returns how long it took for the edge to answer OPTIONS.</summary>
    public TimeSpan Await(EdgeProcess edge)
    {
        var (waited, before) = (Stopwatch.StartNew(), pongs);
        for (; Volatile.Read(ref pongs) == before; Thread.Sleep(20))
        {
            using var output = ByteWriter.Rent();
            edge.ThrowIfEnded();
            if (waited.Elapsed.TotalMinutes >= 3)
            {
                throw new TimeoutException($"no edge answers at {EdgeProcess.Access}; is that port free?");
            }

            FlowOf(0).Send(Requests.Options(output, $"sip:{EdgeProcess.Access}", $"{FlowOf(0).Local}"));
        }

        return waited.Elapsed;
    }

    /// <summary>Returns how many got their 200.</summary>
    public int Register(int howMany)
    {
        (last, count, registered) = (0, howMany, 0);
        Enumerable.Range(0, Window).ToList().ForEach(_ => RegisterNext());
        return Settled(() => registered, howMany);
    }

    /// <summary>Places calls from phones picked at random, and hangs each up once it is answered. Returns how many ended well.</summary>
    public int Call(int rate, int seconds)
    {
        var (clock, random, all) = (Stopwatch.StartNew(), new Random(1), rate * seconds);
        ended = 0;
        for (var placed = 0; placed < all; Thread.Sleep(1))
        {
            for (; placed < Math.Min(clock.Elapsed.TotalSeconds * rate, all); placed++)
            {
                using var output = ByteWriter.Rent();
                var phone = 1 + random.Next(count);
                FlowOf(phone).Send(Requests.Invite(output, phone, $"{FlowOf(phone).Local}"));
            }
        }

        return Settled(() => ended, all);
    }

    public void OnMessage(SipMessage message, Flow source)
    {
        using ByteWriter output = ByteWriter.Rent(), bye = ByteWriter.Rent();
        transit.Note(message);
        switch (message.Method, message.Status)
        {
            case (Method.Register, 401):
                source.Send(Requests.Register(output, Requests.PhoneOf(message), $"{source.Local}", Transport.Udp, sequence: 2));
                break;

            case (Method.Register, >= 200):
                registered += message.IsSuccess ? 1 : 0;
                RegisterNext();
                break;

            case (Method.Invite, 200):
                source.Send(Requests.InDialog(output, "ACK", message, $"{source.Local}"));
                source.Send(Requests.InDialog(bye, "BYE", message, $"{source.Local}"));
                break;

            case (Method.Bye or Method.Options, 200):
                Interlocked.Increment(ref message.Method == Method.Bye ? ref ended : ref pongs);
                break;
        }
    }

    public void OnFlowFailed(Flow flow, DeliveryError error)
    {
        // The edge is not up yet, or has been ended. What is lost by that is counted elsewhere.
    }

    /// <summary>Waits until the figure has reached its goal, or has stopped rising.</summary>
    public static int Settled(Func<int> figure, int goal)
    {
        var (seen, still) = (0, Stopwatch.StartNew());
        for (; figure() < goal && still.Elapsed < Patience; Thread.Sleep(20))
        {
            (seen, still) = figure() == seen ? (seen, still) : (figure(), Stopwatch.StartNew());
        }

        return figure();
    }

    private Flow FlowOf(int phone) =>
        listener.FlowTo(EdgeProcess.Access, IpAddress.From([127, (byte)(16 + (phone >> 16)), (byte)(phone >> 8), (byte)phone]));

    private void RegisterNext()
    {
        if (Interlocked.Increment(ref last) is var phone && phone <= count)
        {
            using var output = ByteWriter.Rent();
            FlowOf(phone).Send(Requests.Register(output, phone, $"{FlowOf(phone).Local}", Transport.Udp, sequence: 1));
        }
    }
}
