using System.Security.Cryptography;
using Pcscf.Sip.Digest;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Scscf;

/// <summary>
/// Chooses where a request goes (TS 24.229 5.4.3.3, RFC 5626 7), and edits it for each target. Its Record-Route entry names both
/// parties under a seal, so it keeps no dialog table and is no open relay.
/// </summary>
internal sealed class Router(ScscfContext core)
{
    private static readonly HeaderSet NotForCallee = new(Header.Route, Header.PPreferredIdentity, Header.PProfileKey, Header.PAccessNetworkInfo);

    private readonly byte[] key = RandomNumberGenerator.GetBytes(32);

    /// <summary>To every device of the called identity at once, and to each device on one flow at a time, the newest first.</summary>
    public async Task SendInitialAsync(IncomingRequest request, Caller caller)
    {
        // It may have been cancelled while the HSS was asked.
        var (message, holders) = (request.Message, await core.Hss.LocateAsync(request, caller.User.Impi));
        if (holders is not [var called, ..] || request.Transaction?.IsAnswered == true)
        {
            return;
        }

        var contacts = holders.SelectMany(holder => holder.Contacts);
        var from = Party.Behind(request, caller.User);
        Target TargetAt(Contact contact) => new(Party.Of(contact), () => core.NextHops.To(contact), (edit, next) =>
        {
            Retarget(edit, called.Uri, contact);
            Finish(edit, request.Source, next, EntryFor(message.CallId, message.FromTag, from, Party.Of(contact)));
            TrustBoundary.Cross(edit, isBelieved: caller.NewIdentity is null, Party.Of(contact), caller.NewIdentity);
        }, contact);

        var devices =
            contacts.Reverse().GroupBy(contact => contact.Details.Id.Instance is [] ? contact.Key : Syntax.AsString(contact.Details.Id.Instance));
        new Fork(core, request, from, caller.Proof).Start(devices.Select(flows => flows.Select(TargetAt)));
    }

    /// <summary>Along the route set, if it has our entry for this dialog.</summary>
    public void SendInDialog(IncomingRequest request)
    {
        var message = request.Message;
        var routes = message.Strings(Header.Route).Select(route => NameAddress.UriOf(route.AsUtf8()).ToArray()).ToList();
        var own = routes.TakeWhile(uri => SipUri.TryParse(uri, out var sip) && core.Listeners.NamedBy(sip.HostPort, request.Source) is not null)
            .ToList();
        if (own is not [.., var last] || Open(last, message) is not var (from, to, entry))
        {
            core.Refuse(request, Outcome.UnknownDialog);
            return;
        }

        // A trusted P-CSCF has checked the route set. Anyone else gets no further than the other party.
        var next = routes.ElementAtOrDefault(own.Count) ?? message.RequestUri.ToArray();
        var isKeptTo = to.ContactKey is not null && core.Contacts.ContainsKey(to.ContactKey);
        if (!core.Trusts(request.Source.Remote.Address) && (request.Source.Remote.Address != from.Address || !(isKeptTo || LeadsTo(next, to))))
        {
            core.Refuse(request, Outcome.UnknownDialog, detail: "it is not between the dialog's two parties");
            return;
        }

        new Fork(core, request, from, proof: null).Start([[new Target(to, () => to.Hop(core, next), (edit, flow) =>
        {
            edit.RemoveFirst(Header.Route, own.Count);
            Finish(edit, request.Source, flow, entry);
            TrustBoundary.Cross(edit, core.Believes(from), to);
        })]]);
    }

    private static bool LeadsTo(Bytes uri, Party party) =>
        Hop.Of(uri, _ => new Hop(new Endpoint(party.Address, 0)))?.Endpoint.Address == party.Address;

    private static void Retarget(MessageEditor edit, string called, Contact contact)
    {
        // A Contact may have a method and headers, which a Request-URI may not (RFC 3261 19.1.1).
        var host = contact.Uri.IndexOf('@') + 1;
        var parts = contact.Uri[host..].Split('?')[0].Split(';').Where(part => !part.StartsWith("method=", StringComparison.OrdinalIgnoreCase));
        edit.Replace(edit.Message.RequestUri).Write(contact.Uri[..host] + string.Join(';', parts));
        edit.Remove(NotForCallee);
        Array.ForEach(contact.Details.Path, route => edit.AddOnTop(Header.Route).Write(route));
        edit.Set(Header.PCalledPartyId).Write($"<{called}>");
    }

    private void Finish(MessageEditor edit, Flow source, Flow next, RouteEntry entry)
    {
        // Our credentials would let the far party guess at the password.
        foreach (var line in edit.Message.Lines(Header.ProxyAuthorization))
        {
            if (DigestFields.Read(edit.Message.ValueOf(line))?["realm"] == core.Options.Domain)
            {
                edit.Remove(line);
            }
        }

        // An entry for each side, where they differ (RFC 5658).
        foreach (var value in edit.Message.CanMakeDialog() ? new[] { entry.On(next), entry.On(source) }.Distinct() : [])
        {
            edit.AddOnTop(Header.RecordRoute).Write(value);
        }
    }

    private RouteEntry EntryFor(Bytes callId, Bytes callerTag, Party caller, Party callee)
    {
        using var covered = ByteWriter.Rent();
        covered.WriteField(callId).WriteField(callerTag).Write($"{caller.ToString()} {callee.ToString()}");
        return new RouteEntry(Convert.ToHexStringLower(HMACSHA256.HashData(key, covered.Written), 0, 8), caller, callee);
    }

    /// <summary>Who sends and who receives, if the URI is our entry for that request's dialog.</summary>
    private (Party From, Party To, RouteEntry Entry)? Open(Bytes uri, SipMessage request)
    {
        if (!SipUri.TryParse(uri, out var own) || Party.Parse(own.Parameters["a"u8]) is not { } caller
            || Party.Parse(own.Parameters["b"u8]) is not { } callee)
        {
            return null;
        }

        var (ifFromCaller, ifFromCallee) =
            (EntryFor(request.CallId, request.FromTag, caller, callee), EntryFor(request.CallId, request.ToTag, caller, callee));
        return ifFromCaller.Has(own.User) ? (caller, callee, ifFromCaller) : ifFromCallee.Has(own.User) ? (callee, caller, ifFromCallee) : null;
    }

    private sealed record RouteEntry(string Seal, Party Caller, Party Callee)
    {
        public bool Has(Bytes seal) => CryptographicOperations.FixedTimeEquals(seal, Seal.AsUtf8());

        public string On(Flow flow) => $"<sip:{Seal}@{flow.LocalName}{flow.Transport.UriParameter().AsString()};lr;a={Caller};b={Callee}>";
    }
}
