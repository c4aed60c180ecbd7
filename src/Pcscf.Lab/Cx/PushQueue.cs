namespace Pcscf.Lab.Cx;

/// <summary>Keeps one peer's pushes in order, and few of them open at a time, as one saved file may change every subscriber.</summary>
internal sealed class PushQueue
{
    private const int MaxOpen = 256;

    private readonly Queue<Func<Task>> waiting = new();
    private readonly Lock gate = new();
    private int open;

    public void Add(Func<Task> send)
    {
        lock (gate)
        {
            waiting.Enqueue(send);
            SendMore();
        }
    }

    private void SendMore()
    {
        while (open < MaxOpen && waiting.TryDequeue(out var send))
        {
            if (send() is { IsCompleted: false } exchange)
            {
                open++;
                _ = exchange.ContinueWith(_ => OnEnded(), TaskScheduler.Default);
            }
        }
    }

    private void OnEnded()
    {
        lock (gate)
        {
            open--;
            SendMore();
        }
    }
}
