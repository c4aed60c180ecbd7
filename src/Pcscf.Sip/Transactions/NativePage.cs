using System.Runtime.InteropServices;

namespace Pcscf.Sip.Transactions;

/// <summary>Bytes outside the collected heap. They are never copied from one generation to the next, and are given back at once.</summary>
internal sealed unsafe class NativePage : SafeHandle
{
    private readonly int size;

    public NativePage(int size)
        : base(0, ownsHandle: true)
    {
        this.size = size;
        SetHandle((nint)NativeMemory.Alloc((nuint)size));
    }

    public override bool IsInvalid => handle == 0;

    public int Used { get; set; }

    public Span<byte> Bytes => IsClosed ? throw new ObjectDisposedException(nameof(NativePage)) : new Span<byte>((void*)handle, size);

    protected override bool ReleaseHandle()
    {
        NativeMemory.Free((void*)handle);
        return true;
    }
}
