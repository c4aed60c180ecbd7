namespace Pcscf.Tests.Interop;

/// <summary>What a test has started, to be ended in the opposite order.</summary>
internal sealed class Owned : IDisposable
{
    private readonly Stack<IDisposable> all = [];

    public T Add<T>(T one)
        where T : IDisposable
    {
        all.Push(one);
        return one;
    }

    public void Dispose()
    {
        while (all.TryPop(out var one))
        {
            one.Dispose();
        }
    }
}
