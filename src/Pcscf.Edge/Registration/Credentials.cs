using System.Text.Unicode;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;

namespace Pcscf.Edge.Registration;

/// <summary>The Authorization headers of a REGISTER (TS 24.229 5.2.2.3, 5.2.2.4).</summary>
internal static class Credentials
{
    /// <summary>Reads the one user that they name, if any. Returns why not when the core could read another than we do.</summary>
    public static Reason? ReadUsername(SipMessage register, out string? username)
    {
        username = null;
        foreach (var line in register.Lines(Header.Authorization))
        {
            var credentials = new AuthValue(register.ValueOf(line));
            if (!credentials.IsWellFormed || !Utf8.IsValid(credentials.Parameters["username"u8]))
            {
                return Reason.MalformedCredentials;
            }

            foreach (var parameter in credentials.Parameters)
            {
                // RFC 7616 3.4 has a second spelling, for names that are not ASCII. It never equals a plain one here.
                var named = parameter.Name.Is("username"u8) ? parameter.Value.Unquoted()
                    : parameter.Name.Is("username*"u8) ? parameter.Text.AsString() : null;
                if (named is not null && (username ??= named) != named)
                {
                    return Reason.ConflictingUsernames;
                }
            }
        }

        return null;
    }

    /// <summary>Tells the core whether the source is already known as this IMPI's, or is answering a challenge.</summary>
    public static void MarkIntegrity(this MessageEditor edit, bool isAssociated, bool isOnTls)
    {
        var scheme = isOnTls ? "tls" : "ip-assoc";
        foreach (var line in edit.Message.Lines(Header.Authorization))
        {
            var value = edit.Message.ValueOf(line);
            var parameters = new AuthValue(value).Parameters;
            var mark = isAssociated && IsFilled(parameters["username"u8]) ? "yes"u8 : IsFilled(parameters["response"u8]) ? "pending"u8 : [];
            if (!mark.IsEmpty)
            {
                edit.InsertAfter(value).Write($"{(value[^1] == ',' ? "" : ",")} {TrustBoundary.IntegrityProtected}=\"{scheme}-{mark}\"");
            }
        }
    }

    private static bool IsFilled(Bytes value) => !value.IsEmpty && !value.SequenceEqual("\"\""u8);
}
