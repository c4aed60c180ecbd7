using Pcscf.Lab.Aka;
using Pcscf.Sip.Dialogs;
using Pcscf.Sip.Digest;

namespace Pcscf.Lab.Ue;

/// <summary>A UE's side of IMS AKA (TS 24.229 5.1.1.5), with IPsec if it has <see cref="Phone.Associations"/>.</summary>
internal sealed class AkaSession(Phone phone, Usim usim)
{
    /// <summary>TS 24.229 5.1.1.5.12.</summary>
    private const int MaxInvalid = 2;

    /// <summary>A network that challenges this many good answers in a row will challenge the next too.</summary>
    private const int MaxValid = 3;

    /// <summary>A refresh repeats the last answer.</summary>
    private DigestCredentials? accepted;

    /// <summary>Sends a REGISTER, and answers its challenges.</summary>
    /// <exception cref="ProbeFailedException">No response came, or its challenges cannot be met.</exception>
    public async Task<Answer> ExchangeAsync(string step, Dialog dialog, (Header, string?)[] headers)
    {
        var sas = phone.Associations;
        var credentials = accepted ?? new DigestCredentials(phone.Options.Impi, phone.Options.Domain, Nonce: "", dialog.Target);
        var (invalid, valid, answered) = (0, 0, default(AkaVector));
        sas?.StartOver();
        while (true)
        {
            var request = dialog.Request(
                Method.Register, phone.Agent.FlowOn(sas?.ForRegister),
                [.. headers, (Header.Authorization, $"{credentials}"), .. sas?.RegisterHeaders ?? [], (Header.UserAgent, Phone.UserAgentName)]);
            var (final, error, wasHeard) = await phone.Agent.SendAsync(request);
            var response = final ?? throw (request.Flow.Sa is { } silent && !wasHeard
                ? Diagnosis.OfSilentSas(step, silent.Plan)
                : Diagnosis.OfSilence(step, error, phone.Agent, wasHeard));
            if (response.Status != 401)
            {
                return invalid > 0 && credentials.Auts is null && !response.IsSuccess
                    ? throw Diagnosis.OfInvalidChallenges(step, isOutOfSync: false, response)
                    : Conclude(response, credentials, answered);
            }

            var challenge = DigestFields.ReadAll(response, Header.WwwAuthenticate).Select(DigestChallenge.From)
                .FirstOrDefault(one => one?.Algorithm == DigestAlgorithm.Aka) ?? throw Diagnosis.OfNoAka(step);
            (answered, var auts) = usim.Authenticate(challenge.Nonce);
            (invalid, valid) = answered is null ? (invalid + 1, valid) : (0, valid + 1);
            if (invalid > MaxInvalid || valid > MaxValid)
            {
                throw answered is null
                    ? Diagnosis.OfInvalidChallenges(step, isOutOfSync: auts is not null, response)
                    : new ProbeFailedException(
                        step, ProbeCause.CredentialsNotAccepted, $"the network challenges every answer{Diagnosis.Quote(response)}");
            }

            credentials = Answer(challenge, dialog.Target, answered, auts);
            if (answered is not null)
            {
                sas?.MakeTemporary(step, response, answered);
                continue;
            }

            var flaw = auts is null ? "the challenge's MAC is wrong" : $"the challenge's SQN is not above the USIM's {usim.HighestSqn}";
            phone.Steps.Add(new ProbeStep(step, Worked: false, flaw));
            sas?.StartOver();
        }
    }

    private static string Ha1(DigestCredentials credentials, AkaVector? vector) =>
        DigestAlgorithm.Aka.Ha1(credentials.Username, credentials.Realm, vector?.Res ?? []);

    /// <summary>With RES for a password, with <c>auts</c> and an empty password, or for a wrong MAC with no response.</summary>
    private DigestCredentials Answer(DigestChallenge challenge, string uri, AkaVector? vector, byte[]? auts)
    {
        var credentials = DigestCredentials.For(challenge, phone.Options.Impi, uri, $"{RandomIds.Next():x16}", count: 1);
        return credentials with
        {
            Response = vector is null && auts is null ? "" : credentials.Digest(Ha1(credentials, vector), "REGISTER", body: []),
            Auts = auts is null ? null : Convert.ToBase64String(auts),
        };
    }

    // AUTN has proved the network already, so a missing rspauth takes nothing from that.
    private Answer Conclude(SipMessage response, DigestCredentials sent, AkaVector? answered)
    {
        if (!response.IsSuccess || answered is null)
        {
            return new Answer(response, HadCredentials: sent.Response != "", IsNetworkProved: null);
        }

        phone.Associations?.Establish();
        accepted = sent;
        var proof = new DigestFields(new Parameters(response[Header.AuthenticationInfo], ','))["rspauth"];
        var isProved = proof is null || DigestCredentials.AreEqual(proof, sent.ResponseAuth(Ha1(sent, answered), response.Body));
        return new Answer(response, HadCredentials: true, isProved);
    }
}
