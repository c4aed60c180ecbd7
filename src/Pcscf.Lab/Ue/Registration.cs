using Pcscf.Sip.Dialogs;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Ue;

/// <summary>The probe's registration (TS 24.229 5.1.1, RFC 5626 4.2).</summary>
internal sealed class Registration(Phone phone)
{
    public const string Step = "register";

    // With IPsec, the P-CSCF's port changes between one REGISTER and the next.
    private readonly Dialog dialog = Dialog.Start(
        phone.Options.Impu, phone.Options.Impu, $"sip:{phone.Options.Domain}", phone.Associations is null ? [phone.ProxyRoute] : []);

    private readonly AkaSession? aka = phone.Options.Usim is { } usim ? new AkaSession(phone, usim) : null;

    private readonly string contact =
        $"<{phone.ContactUri}>{(phone.Options.UsesOutbound ? $";+sip.instance=\"<urn:uuid:{Guid.NewGuid()}>\";reg-id=1" : "")}";

    private TimeSpan wanted = phone.Options.Expires;

    public ContactId Contact => NameAddress.TryParse(contact.AsUtf8(), out var own) ? ContactId.From(own) : throw new FormatException(contact);

    public bool IsActive { get; set; }

    public DateTimeOffset RefreshDue { get; private set; }

    /// <summary>The keep-alive interval, if the network has confirmed outbound.</summary>
    public TimeSpan? FlowTimer { get; private set; }

    public async Task RegisterAsync(string step)
    {
        var answer = await SendAsync(step, wanted);
        if (answer.Response.Status == 423 && answer.Response.Seconds(Header.MinExpires) is { } least)
        {
            answer = await SendAsync(step, wanted = least);
        }

        var ok = answer.Response.IsSuccess ? answer.Response : throw Diagnosis.OfRegister(step, answer, phone.Options.Impi);
        if (Contact.LifetimeIn(ok) is not { Ticks: > 0 } granted)
        {
            throw new ProbeFailedException(step, ProbeCause.ContactNotListed, "the 2xx does not list the probe's Contact with a lifetime");
        }

        var identities = ok.Strings(Header.PAssociatedUri).Select(value => NameAddress.UriOf(value.AsUtf8()).AsString())
            .Where(uri => UriText.IsOpaque(uri.AsUtf8()) && !Wildcard.IsIn(uri.AsUtf8())).ToList();
        phone.Identity = identities is [var first, ..] && !identities.Contains(phone.Options.Impu) ? first : phone.Options.Impu;
        phone.ServiceRoute = ok.Strings(Header.ServiceRoute);
        (IsActive, RefreshDue) = (true, phone.Time.GetUtcNow() + (granted / 2));
        FlowTimer = ok.Values(Header.Require).Contains("outbound"u8) ? ok.Seconds(Header.FlowTimer) ?? KeepAlives.DefaultInterval : null;

        var proof = aka is not null ? $"by AKA, {(phone.Associations?.InUse is { } sas ? $"with IPsec ({sas.Suite})" : "without IPsec")}"
            : answer.IsNetworkProved == true ? "the network proved that it knows the password"
            : answer.HadCredentials ? "the network sent no rspauth" : "no password was asked for";
        phone.Steps.Add(new ProbeStep(
            step, Worked: true, $"{phone.Identity} for {granted.TotalSeconds} s, {(FlowTimer is null ? "without" : "with")} outbound; {proof}"));
    }

    public async Task DeregisterAsync()
    {
        const string Name = "deregister";
        IsActive = false;
        var answer = await SendAsync(Name, TimeSpan.Zero);
        phone.Steps.Add(answer.Response.IsSuccess
            ? new ProbeStep(Name, Worked: true, phone.Options.Impu)
            : throw Diagnosis.OfRegister(Name, answer, phone.Options.Impi));
    }

    private async Task<Answer> SendAsync(string step, TimeSpan expires)
    {
        (Header, string?)[] headers =
        [
            (Header.Contact, contact), (Header.Expires, $"{(long)expires.TotalSeconds}"),
            (Header.Supported, phone.Options.UsesOutbound ? "path, outbound" : "path"),
        ];
        var answer = await (aka?.ExchangeAsync(step, dialog, headers) ?? phone.ExchangeAsync(step, dialog, Method.Register, headers));
        return answer.IsNetworkProved == false ? throw Diagnosis.OfWrongProof(step) : answer;
    }
}
