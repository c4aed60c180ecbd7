using System.Runtime.InteropServices;
using Pcscf.Commands;
using Pcscf.Configuration;
using Pcscf.Edge.Media;
using Pcscf.Ipsec;
using Pcscf.Lab.Aka;
using Pcscf.Lab.Hss;
using Pcscf.Media;
using Pcscf.Sip.Digest;
using Pcscf.Sip.RegEvent;
using Pcscf.Sip.Security;
using Pcscf.Sip.Uris;
using Pcscf.Timelines;

namespace Pcscf.Fuzz;

/// <summary>Feeds each parser, asks all that can be asked of the result, and checks what must hold for any input.</summary>
internal static class Parsers
{
    public static void Message(byte[] input)
    {
        var message = MessageParser.Parse(input);
        _ = (message.Summary(), message.OwnWords(), $"{message.Defect}");
        foreach (var kind in Enum.GetValues<Header>())
        {
            _ = message.Seconds(kind);
            foreach (var value in message.Values(kind))
            {
                if (NameAddress.TryParse(value, out var address))
                {
                    ContactId.From(address).LifetimeIn(message);
                }

                _ = (Via.TryParse(value, out var via) && via.Parameters.AreWellFormed, new AuthValue(value).IsWellFormed);
            }
        }

        Require(new Secrets(areShown: false).Mask(input).Length == input.Length, "masking keeps the length");
        if (message.IsReadable)
        {
            using var edit = new MessageEditor(message);
            Require(message.Raw.SequenceEqual(edit.ToArray()), "a message that is not edited is written back as it was");
        }
    }

    public static void Description(byte[] input)
    {
        if (MessageParser.Parse(input) is { IsReadable: true } message && Sdp.In(message) is { IsEmpty: false } sdp)
        {
            _ = (Sdp.Destination(sdp), Sdp.Places(sdp));
            var changed = Sdp.With(message, "v=0\r\n"u8);
            Require(changed.IsReadable && Sdp.In(changed).SequenceEqual("v=0\r\n"u8), "a description that was put in is found again");
        }
    }

    public static void Agreement(byte[] input)
    {
        var read = new Mechanism(input);
        if (read is { Suite: { } suite } && read.EndAt(default) is { } end)
        {
            var again = new Mechanism(Mechanism.Write(suite, end, isServer: true).AsUtf8());
            Require((again.Suite, again.EndAt(default)) == (suite, end), "an offer that is written reads back the same");
        }

        _ = ($"{read}", new Usim(new Milenage(1, 2), 0).Authenticate(Syntax.AsString(input)), new Milenage(1, 2).SqnIn(3, input));
    }

    /// <summary>The first byte picks the algorithms. The rest is tried as a packet, and as what an authentic packet holds.</summary>
    public static void Esp(byte[] input)
    {
        byte[] key = [.. Enumerable.Range(0, SaPlan.KeySize).Select(at => (byte)at)];
        var cipher = EspCipher.For(EspSuite.All[input.FirstOrDefault() % EspSuite.All.Count], key, key);
        Require(!cipher.TryOpen(Segments.AfterIpv4([.. input]), out _, out _) && !cipher.TryOpen([.. input], out _, out _), "no forgery opens");
        Require(
            cipher.TryOpen(cipher.Seal(1, 1, Segments.Tcp, input), out _, out var opened) && opened.SequenceEqual(input), "a sealed packet opens");
        foreach (var protocol in (byte[])[Segments.Udp, Segments.Tcp])
        {
            if (Segments.PortsOf(opened, protocol) is not null)
            {
                _ = protocol == Segments.Udp ? Segments.PayloadOf(opened).Length : Segments.OpensConnection(opened) ? 1 : 0;
                Segments.Readdress(opened, protocol, default, default);
            }
        }

        var window = new ReplayWindow(0);
        foreach (var number in MemoryMarshal.Cast<byte, uint>(input))
        {
            window.TryTake(number);
            Require(!window.TryTake(number), "no number is taken twice");
        }
    }

    public static void NgReply(byte[] input)
    {
        static byte[] Write(object value)
        {
            using var output = ByteWriter.Rent();
            return output.WriteBencoded(value).Written.ToArray();
        }

        _ = (SessionId.Parse(Syntax.AsString(input)), Lease.Parse(Syntax.AsString(input)));
        if (Bencode.Read(input) is { } value)
        {
            Require(Bencode.Read(Write(value)) is { } again && Write(again).SequenceEqual(Write(value)), "what is written reads back the same");
        }
    }

    public static void Stream(byte[] input)
    {
        List<string> Frames(int size)
        {
            var frames = new List<string>();
            var framer = new StreamFramer(message => frames.Add($"{message.Defect} {message}"), () => frames.Add("ping"));
            _ = input.Chunk(size).All(chunk => framer.Feed(chunk));
            return frames;
        }

        Require(Frames(input.Length + 1).SequenceEqual(Frames(1 + (input.Length % 7))), "any split gives the same messages");
    }

    /// <summary>Two URIs with a space between them.</summary>
    public static void Uris(byte[] input)
    {
        Bytes one = Syntax.Before(input, ' '), other = Syntax.After(input, ' ');
        _ = (IdentityUris.Key(one), IdentityUris.AddressOfRecord(one), Hop.Of(one, _ => null), Urn.TryParse(one, out _), UriText.IsValid(one));
        if (Wildcard.IsIn(one))
        {
            new Wildcard(one).Cover(other);
        }

        Require(UriText.AreEqual(one, other) == UriText.AreEqual(other, one), "equality is symmetric");
        Require(IdentityUris.AreSameNumber(one, other) == IdentityUris.AreSameNumber(other, one), "numbers compare alike both ways");
    }

    public static void Digest(byte[] input)
    {
        if (DigestFields.Read(input) is { } fields)
        {
            var credentials = DigestCredentials.From(fields);
            _ = ($"{DigestChallenge.From(fields)}", credentials.Count, credentials.Algorithm is null
                ? null
                : credentials.Info(credentials.ResponseAuth("ha1", input), nextNonce: null));
            Require(!$"{credentials}".AsSpan().ContainsAny('\r', '\n'), "what is written back stays on one line");
        }
    }

    public static void KeepAlive(byte[] input)
    {
        if (Stun.Matches(input) && !Stun.IsSuccess(input))
        {
            var listener = new Recording(Side.Access, input.Length % 8 == 0 ? "192.0.2.1" : "2001:db8::1");
            Stun.Answer(input, listener.FlowTo(listener.Bound));
            Require(listener.Sent.TrueForAll(answer => Stun.Matches(answer) && Stun.IsSuccess(answer)), "an answer is a STUN success");
        }
    }

    public static void RegistrationInfo(byte[] input)
    {
        if (RegInfoXml.Read(input, out var cause) is { } info)
        {
            _ = info.Registrations.SelectMany(identity => identity.Contacts.Select(contact => identity.StateOf(contact.Id))).Count();
        }
        else
        {
            Require(cause is { Length: > 0 }, "a refusal has a cause");
        }
    }

    public static void Profile(byte[] input)
    {
        var set = UserProfile.Read(input, out _, out var cause);
        Require(set is null == cause is not null, "a profile is read, or has a cause");
        _ = set?.Select(identity => (identity.Key, identity.Match("tel:+15"), identity.Match("sip:a@h"))).ToList();
        Require(
            set is null || set.Any(identity => identity.IsWildcard)
                || UserProfile.Read(UserProfile.Write("a", set), out _, out _)?.ToHashSet().SetEquals(set) == true,
            "it reads back the same");
    }

    /// <summary>Both kinds of file.</summary>
    public static void Settings(byte[] input)
    {
        var path = Path.Combine(Path.GetTempPath(), $"pcscf-fuzz-{Environment.ProcessId}.yaml");
        File.WriteAllBytes(path, input);
        var problems = new List<string>();
        new SettingValues(Role.Run.Settings).AddFile(path);

        // A long range is valid, and takes long enough to pass for a hang.
        var hasLongRange = input.Count(letter => char.IsAsciiDigit((char)letter)) > 8 && input.AsSpan().IndexOf("$n"u8) >= 0;
        Require(hasLongRange || (SubscriberFile.Read(path, problems) is null == problems is not []), "a file is read, or has a problem");
        File.Delete(path);
    }

    public static void Require(bool holds, string rule)
    {
        if (!holds)
        {
            throw new InvalidOperationException($"It is not so that {rule}.");
        }
    }
}
