using Pcscf.Lab.Hss;

namespace Pcscf.Lab.Scscf;

/// <summary>A REGISTER that has proved itself.</summary>
/// <param name="User">Whose it is.</param>
/// <param name="Scheme">By what.</param>
/// <param name="Info">Gives the Authentication-Info of its 2xx, if there is one.</param>
internal sealed record Admission(ServedUser User, Scheme Scheme, Func<string?> Info);

/// <summary>Chooses how a REGISTER is authenticated (TS 24.229 5.4.1.2.1, TS 33.203 annex P).</summary>
internal sealed class Admissions(ScscfContext core)
{
    /// <summary>Null when the request was challenged or refused.</summary>
    public async Task<Admission?> AdmitAsync(IncomingRequest request, Claim claim)
    {
        var credentials = core.Authenticator.CredentialsIn(request.Message);
        var known = core.UserNamed(claim.Username);
        if (core.TestCase?.Takes(request, known ?? core.Served(claim)?.User) == true)
        {
            return null;
        }

        if (known is not null && credentials is not null)
        {
            if (core.Aka.TakeChallenge(credentials, known) is { } open)
            {
                return await core.Aka.CheckAsync(request, claim, known, credentials, open);
            }

            if (core.Aka.IsVouchedFor(request, credentials, known))
            {
                return new Admission(known, Scheme.Aka, () => null);
            }
        }

        var wantsAka = AkaAuthenticator.IsWanted(credentials);
        var (user, answer) = wantsAka ? await core.Hss.AuthenticateAsync(claim, Scheme.Aka) : (null, new Answer(Result.SchemeNotSupported));
        if (answer.Result == Result.SchemeNotSupported)
        {
            if (LineOf(request) is { } line && await core.Hss.AuthenticateAsync(claim, Scheme.Line) is ({ } onLine, var of)
                && of.Lines.Contains(line))
            {
                return new Admission(onLine, Scheme.Line, () => null);
            }

            if (known is not null && core.Authenticator.HasVectorFor(credentials, known))
            {
                return await CheckPasswordAsync(new Attempt(request, known, claim.Impu));
            }

            (user, answer) = await core.Hss.AuthenticateAsync(claim, Scheme.Password);
            (user, answer) = answer.Result == Result.SchemeNotSupported && !wantsAka
                ? await core.Hss.AuthenticateAsync(claim, Scheme.Aka)
                : (user, answer);
        }

        switch (user, answer)
        {
            case ({ }, { Aka: { } vector }):
                return core.Aka.Challenge(request, user, vector, Outcome.Challenged);

            case ({ }, { Digest: { } offer }):
                return await CheckPasswordAsync(new Attempt(request, user, claim.Impu, offer));

            default:
                core.Refuse(request, answer, core.Qualify(claim.Username ?? Spellings.PrivateFrom(claim.Impu)));
                return null;
        }
    }

    private async Task<Admission?> CheckPasswordAsync(Attempt attempt) => await core.Authenticator.CheckAsync(attempt) is { } proof
        ? new Admission(proof.User, Scheme.Password, await core.Authenticator.PrepareInfoAsync(attempt, proof))
        : null;

    /// <summary>For NASS-bundled authentication: the line over which the request came, if a P-CSCF that we trust says so.</summary>
    private string? LineOf(IncomingRequest request)
    {
        foreach (var value in request.Message.Values(Header.PAccessNetworkInfo))
        {
            var info = new Parameters(value);
            if (info.Has("network-provided"u8) && info.TryGet("dsl-location"u8, out var line) && core.Trusts(request.Source.Remote.Address))
            {
                return line.Unquoted();
            }
        }

        return null;
    }
}
