using System.Buffers;

namespace Pcscf.Diameter.Messages;

/// <summary>
/// Cuts a stream into messages. Of one that is too long it keeps the start and skips the rest, as a relay's other users come after it.
/// </summary>
internal sealed class Framer(AvpDictionary dictionary, Action<DiameterMessage> onMessage)
{
    private readonly ArrayBufferWriter<byte> kept = new();

    /// <summary>Of the header, or of the rest once the header is known.</summary>
    private int missing = Codec.HeaderLength;

    /// <summary>Returns false after a header that cannot be believed, which it has passed on. It must then be fed no more.</summary>
    public bool Feed(Bytes bytes)
    {
        while (!bytes.IsEmpty)
        {
            var (taken, isInHeader) = (Math.Min(bytes.Length, missing), kept.WrittenCount < Codec.HeaderLength);
            kept.Write(bytes[..Math.Min(taken, Codec.MaxLength - kept.WrittenCount)]);
            bytes = bytes[taken..];
            missing -= taken;
            if (missing == 0 && isInHeader)
            {
                if (Codec.LengthIn(kept.WrittenSpan) is not { } length)
                {
                    PassOn();
                    return false;
                }

                missing = length - Codec.HeaderLength;
            }

            if (missing == 0)
            {
                PassOn();
            }
        }

        return true;
    }

    private void PassOn()
    {
        var message = Codec.Read(kept.WrittenSpan, dictionary);
        kept.ResetWrittenCount();
        missing = Codec.HeaderLength;
        onMessage(message);
    }
}
