namespace Pcscf.Lab.Scscf;

/// <summary>Lets a rule await the HSS: each step after an <c>await</c> runs under the shard's lock, like the first.</summary>
internal sealed class ShardFlow(Shard shard, Action<Exception> onFault) : SynchronizationContext
{
    /// <summary>For a caller that has the lock. With the built-in HSS, the work has ended when this returns.</summary>
    public void Start(Func<Task> work) => Enter(_ => _ = ObserveAsync(work), state: null);

    public override void Post(SendOrPostCallback d, object? state) => shard.Run(() => Enter(d, state));

    private void Enter(SendOrPostCallback step, object? state)
    {
        var outer = Current;
        SetSynchronizationContext(this);
        try
        {
            step(state);
        }
        finally
        {
            SetSynchronizationContext(outer);
        }
    }

    private async Task ObserveAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            onFault(fault);
        }
    }
}
