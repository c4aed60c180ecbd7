using Pcscf.Sip.Dialogs;

namespace Pcscf.Lab.Ue;

/// <summary>The final response to a request, after any challenges.</summary>
/// <param name="Response">The response.</param>
/// <param name="HadCredentials">Whether the request that it answers had a digest response.</param>
/// <param name="IsNetworkProved">Whether its <c>rspauth</c> is right. Null when it has none.</param>
internal sealed record Answer(SipMessage Response, bool HadCredentials, bool? IsNetworkProved);

/// <summary>What the parts of the probe share: the user agent, the credentials, and what the registration granted.</summary>
internal sealed class Phone(ProbeOptions options, UserAgent agent, TimeProvider time)
{
    public const string UserAgentName = "pcscf probe";

    /// <summary>A network that finds this many answers in a row stale will find the next one so too.</summary>
    private const int MaxStale = 3;

    private readonly DigestSession digest = options.NewDigestSession();

    public ProbeOptions Options { get; } = options;

    public UserAgent Agent { get; } = agent;

    public TimeProvider Time { get; } = time;

    /// <summary>Null without IPsec.</summary>
    public UeAssociations? Associations { get; } = options.Ipsec is { } ipsec ? new(ipsec, options.EspSuites, agent, options.Proxy.Address) : null;

    public List<ProbeStep> Steps { get; } = [];

    /// <summary>The identity that it calls with.</summary>
    public string Identity { get; set; } = options.Impu;

    public string[] ServiceRoute { get; set; } = [];

    public string ContactUri =>
        $"sip:{Uri.EscapeDataString(Options.Impi[..Options.Impi.LastIndexOf('@')])}@{Associations?.Own.ToString() ?? Agent.Flow.LocalName}"
        + TransportParameter;

    /// <summary>Inside a dialog, <c>ob</c> asks the proxy to keep to the flow (RFC 5626 4.3).</summary>
    public string DialogContact => $"<{ContactUri}{(Options.UsesOutbound ? ";ob" : "")}>";

    public string ProxyRoute =>
        $"<sip:{Options.Proxy with { Port = Associations?.InUse?.Peer.PortS ?? Options.Proxy.Port }}{TransportParameter};lr>";

    private string TransportParameter => Agent.FlowOn(set: null).Transport.UriParameter().AsString();

    /// <summary>For an initial request, along the Service-Route (RFC 3608 6.1).</summary>
    public Dialog DialogWith(string uri) => Dialog.Start(Identity, uri, uri, [ProxyRoute, .. ServiceRoute]);

    /// <summary>Sends a request, with credentials unasked if it is outside a dialog, and answers its challenges.</summary>
    /// <exception cref="ProbeFailedException">No response came, or its challenges cannot be met.</exception>
    public async Task<Answer> ExchangeAsync(string step, Dialog dialog, Method method, (Header, string?)[] headers, Sending how = default)
    {
        // A proxy and the registrar may each challenge, and both answers then go together (RFC 3261 22.3).
        HashSet<Header> kinds = method == Method.Register ? [Header.Authorization] : dialog.RemoteTag is null ? [Header.ProxyAuthorization] : [];
        var (answered, stale, body) = (new HashSet<Header>(), 0, how.Body ?? []);
        while (true)
        {
            var sent = kinds.Select(kind => (Kind: kind, Credentials: digest.Answer(kind, method, dialog.Target, body))).ToList();
            var request = dialog.Request(
                method, Agent.Flow,
                [
                    .. headers, .. sent.Select(one => (one.Kind, one.Credentials?.ToString())), .. Associations?.OtherHeaders ?? [],
                    (Header.UserAgent, UserAgentName),
                ],
                body);
            var (final, error, wasHeard) = await Agent.SendAsync(request, how.OnFurther2xx, how.Cancel);
            var response = final ?? throw Diagnosis.OfSilence(step, error, Agent, wasHeard);
            if (response.Status is not (401 or 407))
            {
                var proofs = sent.Select(one => response.IsSuccess ? digest.Verify(one.Credentials, one.Kind, response) : null).ToList();
                return new Answer(response, sent.Exists(one => one.Credentials is { Response: not "" }), proofs.Min());
            }

            var challenge = (digest.HasPassword ? digest.Take(response) : null) ?? throw Diagnosis.OfUnanswerable(step, response, digest.HasPassword);
            var asked = response.Status == 401 ? Header.Authorization : Header.ProxyAuthorization;
            if (challenge.IsStale ? ++stale > MaxStale : !answered.Add(asked))
            {
                throw Diagnosis.OfRepeatedChallenge(step, response, challenge.IsStale);
            }

            kinds.Add(asked);
        }
    }

    /// <summary>Whether the task ended in that time.</summary>
    public async Task<bool> EndsWithin(Task task, TimeSpan limit, CancellationToken stop = default)
    {
        await task.WaitAsync(limit, Time, stop)
            .ConfigureAwait(ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);
        return task.IsCompleted;
    }
}

/// <summary>What only an INVITE needs of <see cref="Phone.ExchangeAsync"/>.</summary>
internal readonly record struct Sending(byte[]? Body, Action<SipMessage>? OnFurther2xx, CancellationToken Cancel);
