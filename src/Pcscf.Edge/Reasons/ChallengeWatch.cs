using Pcscf.Edge.Identity;
using Pcscf.Edge.Registration;
using Pcscf.Edge.Security;
using Pcscf.Sip.Digest;
using Pcscf.Sip.Timers;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Reasons;

/// <summary>Remembers the core's open challenges. It notices a UE that never answers one, or whose answers are only challenged again.</summary>
internal sealed class ChallengeWatch : IDisposable
{
    /// <summary>Further challenges go unwatched, so that strangers cannot fill the memory.</summary>
    public const int MaxWatched = 50_000;

    /// <summary>A stale nonce or two is part of a healthy run.</summary>
    private const int MostInARow = 3;

    /// <summary>A larger request is not kept for the report.</summary>
    private const int MaxKeptBytes = 4096;

    private readonly Lock gate = new();
    private readonly Dictionary<(IpAddress Source, int Exchange), Pending> pending = [];
    private readonly IEdgeObserver observer;
    private readonly TimerWheel wheel;

    public ChallengeWatch(TimeProvider time, IEdgeObserver observer) =>
        (this.observer, wheel) = (observer, new TimerWheel(time, gate));

    public void Dispose() => wheel.Dispose();

    /// <summary>A UE's request is on its way to the core.</summary>
    public void OnRequest(IncomingRequest request)
    {
        if (HasResponse(request.Message))
        {
            lock (gate)
            {
                pending.GetValueOrDefault(KeyOf(request))?.IsAnswered = true;
            }
        }
    }

    /// <summary>The server whose challenge this request answers, if it answers one.</summary>
    public Endpoint? ChallengerOf(IncomingRequest request)
    {
        lock (gate)
        {
            return HasResponse(request.Message) ? pending.GetValueOrDefault(KeyOf(request))?.Challenger : null;
        }
    }

    /// <summary>What the challenged REGISTER of this exchange offered, if it asked for a security agreement.</summary>
    public Offer? OfferBefore(IncomingRequest register)
    {
        lock (gate)
        {
            return pending.GetValueOrDefault(KeyOf(register))?.Offer;
        }
    }

    public void OnFinalResponse(IncomingRequest request, SipMessage response, Impi impi, Endpoint sentTo)
    {
        var isChallenge = response.Status is 401 or 407;
        if (!isChallenge && !request.Message.Has(Header.Authorization) && !request.Message.Has(Header.ProxyAuthorization))
        {
            return;
        }

        var key = KeyOf(request);
        lock (gate)
        {
            var known = pending.GetValueOrDefault(key);
            if (isChallenge && (known is not null || pending.Count < MaxWatched))
            {
                known = pending[key] = known ?? new Pending(this, key);
                (known.Challenger, known.Offer) = (sentTo, TlsAgreement.OfferIn(request.Message, impi));
                OnChallenge(known, request, response, impi);
            }
            else if (known is not null)
            {
                wheel.Clear(known);
                pending.Remove(key);
            }
        }
    }

    // A phone may answer from a new port, and in a REGISTER with a new Call-ID.
    private static (IpAddress, int) KeyOf(IncomingRequest request) => (
        request.Source.Remote.Address,
        (int)(request.Message.Method == Method.Register ? BytesHash.Of(request.Message[Header.To]) : request.Message.CallHash));

    public static bool HasResponse(SipMessage request) =>
        HasResponse(request, Header.Authorization) || HasResponse(request, Header.ProxyAuthorization);

    private static bool HasResponse(SipMessage request, Header kind) =>
        request.Has(kind) && new AuthValue(request[kind]).Parameters["response"u8].Length > "\"\"".Length;

    private static bool IsStale(SipMessage challenge) => DigestFields
        .ReadAll(challenge, challenge.Status == 401 ? Header.WwwAuthenticate : Header.ProxyAuthenticate)
        .Exists(fields => DigestChallenge.From(fields)?.IsStale == true);

    private void OnChallenge(Pending watched, IncomingRequest request, SipMessage response, Impi impi)
    {
        watched.Event = new EdgeEvent(Reason.ChallengeUnanswered, request.Source);
        watched.Event = request.Message.Length <= MaxKeptBytes ? watched.Event with { Message = request.Message, Impi = impi } : watched.Event;
        if (!watched.IsReported
            && (++watched.Count > MostInARow || (watched.IsAnswered && !IsStale(response) && !Credentials.HasAuts(request.Message))))
        {
            watched.IsReported = true;
            var reason = watched.IsAnswered ? Reason.ChallengeRepeated : Reason.ChallengeUnanswered;
            observer.OnEvent(watched.Event with { Reason = reason, Detail = $"{watched.Count} times {response.Status} in a row" });
        }

        watched.IsAnswered = false;
        wheel.Set(watched, wheel.Now + SipTimers.Transaction);
    }

    private sealed class Pending(ChallengeWatch watch, (IpAddress, int) key) : Alarm
    {
        public EdgeEvent Event { get; set; }

        public Endpoint Challenger { get; set; }

        public Offer? Offer { get; set; }

        public int Count { get; set; }

        public bool IsAnswered { get; set; }

        public bool IsReported { get; set; }

        public override void Ring()
        {
            watch.pending.Remove(key);
            if (!IsAnswered && !IsReported)
            {
                watch.observer.OnEvent(Event);
            }
        }
    }
}
