using System.Text.Unicode;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Digest;

namespace Pcscf.Edge.Registration;

/// <summary>The Authorization headers of a REGISTER (TS 24.229 5.2.2.2 to 5.2.2.4).</summary>
internal static class Credentials
{
    /// <summary>Reads the one user that they name, if any. Returns why not when the core could read another than we do.</summary>
    public static Reason? ReadUsername(SipMessage register, out string? username)
    {
        username = null;
        foreach (var line in register.Lines(Header.Authorization))
        {
            var credentials = new AuthValue(register.ValueOf(line));
            if (!credentials.IsWellFormed)
            {
                return Reason.MalformedCredentials;
            }

            foreach (var parameter in credentials.Parameters)
            {
                // A core passes over a scheme that it does not know, and with it the user that we would go by.
                var isPlain = parameter.Name.Is("username"u8);
                if (isPlain && !(credentials.Scheme.Is("Digest"u8) && Utf8.IsValid(parameter.Value)))
                {
                    return Reason.MalformedCredentials;
                }

                // RFC 7616 3.4 has a second spelling, for names that are not ASCII. It never equals a plain one here.
                var named = isPlain ? parameter.Value.Unquoted() : parameter.Name.Is("username*"u8) ? parameter.Text.AsString() : null;
                if (named is not null && (username ??= named) != named)
                {
                    return Reason.ConflictingUsernames;
                }
            }
        }

        return null;
    }

    /// <summary>Whether it rejects an AKA challenge for its sequence number (RFC 3310 3.4).</summary>
    public static bool HasAuts(SipMessage register) => new AuthValue(register[Header.Authorization]).Parameters.Has("auts"u8);

    /// <summary>Whether the core must go by the username, whichever header it picks, and not by To.</summary>
    public static bool AllNameUser(SipMessage register) => Every(register, fields => fields["username"] is not (null or ""));

    /// <summary>Whether the core must take it for an answer to that nonce, whichever header it picks.</summary>
    public static bool Answer(SipMessage register, string? nonce) =>
        Every(register, fields => fields["response"] is not (null or "") && nonce is not null && fields["nonce"] == nonce);

    /// <summary>Whether it is about a challenge, be it with no response.</summary>
    public static bool NamesChallenge(SipMessage register) => IsFilled(new AuthValue(register[Header.Authorization]).Parameters["nonce"u8]);

    /// <summary>Tells the core whether the request came through the SAs of its user's last or present authentication.</summary>
    public static void MarkProtection(this MessageEditor edit, bool isProtected)
    {
        foreach (var line in edit.Message.Lines(Header.Authorization))
        {
            var value = edit.Message.ValueOf(line);
            Mark(edit, value, isProtected && IsFilled(new AuthValue(value).Parameters["username"u8]) ? "yes" : "no");
        }
    }

    /// <summary>Tells the core whether the source is already known as this IMPI's, or is answering a challenge.</summary>
    public static void MarkIntegrity(this MessageEditor edit, bool isAssociated, bool isOnTls)
    {
        var (yes, pending) = isOnTls ? ("tls-yes", "tls-pending") : ("ip-assoc-yes", "ip-assoc-pending");
        foreach (var line in edit.Message.Lines(Header.Authorization))
        {
            var value = edit.Message.ValueOf(line);
            var parameters = new AuthValue(value).Parameters;
            var mark = isAssociated && IsFilled(parameters["username"u8]) ? yes : IsFilled(parameters["response"u8]) ? pending : null;
            if (mark is not null)
            {
                Mark(edit, value, mark);
            }
        }
    }

    private static void Mark(MessageEditor edit, Bytes credentials, string mark) =>
        edit.InsertAfter(credentials).Write($"{(credentials[^1] == ',' ? "" : ",")} {TrustBoundary.IntegrityProtected}=\"{mark}\"");

    private static bool Every(SipMessage register, Predicate<DigestFields> holds) =>
        DigestFields.ReadAll(register, Header.Authorization) is [_, ..] all && all.TrueForAll(holds);

    private static bool IsFilled(Bytes value) => !value.IsEmpty && !value.SequenceEqual("\"\""u8);
}
