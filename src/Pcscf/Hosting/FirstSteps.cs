using Pcscf.Configuration;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;
using Pcscf.Web;

namespace Pcscf.Hosting;

/// <summary>What to tell a newcomer, in the log and on the empty status page.</summary>
internal static class FirstSteps
{
    public static IEnumerable<FirstStep> ForEdge(IEnumerable<Listener> accessSide) =>
    [
        new("In a phone, turn on SIP outbound and set the outbound proxy", ProxyUri(accessSide)),
        new("Or run the probe, with a user that your core knows", $"{Probe(accessSide)} --user USER@DOMAIN --password PASSWORD"),
    ];

    /// <summary>Only the built-in samples' password is ever shown.</summary>
    public static IEnumerable<FirstStep> ForLab(IEnumerable<Listener> accessSide, SubscriberBook book, bool areSamples)
    {
        var users = book.Subscribers.Where(subscriber => subscriber.Password is not null).Take(2).ToList();
        if (users is not [var first, ..])
        {
            return ForEdge(accessSide);
        }

        var password = areSamples ? SubscriberFile.SamplePassword : "PASSWORD";
        string ProbeAs(Subscriber user) => $"{Probe(accessSide)} {LoginOf(user)} --password {password}";
        FirstStep[] forCall = users is [_, var second]
            ? [new("For a call, run", $"{ProbeAs(second)} --answer"), new("And beside it", $"{ProbeAs(first)} --call {DefaultOf(second)}")]
            : [];
        return
        [
            new("In a softphone, set",
                $"account {DefaultOf(first)}, username {first.Impi}, password {password}, outbound proxy {ProxyUri(accessSide)}"),
            new("For two phones on one host, turn on SIP outbound in both, or start the lab with --always-bind-port"),
            new("To try it, run", ProbeAs(first)),
            .. forCall,
        ];
    }

    /// <summary>For the built-in samples.</summary>
    public static FirstStep ForIpsec(IEnumerable<Listener> accessSide, SubscriberBook book) =>
        book.Subscribers.First(subscriber => subscriber.Card is not null) is { Card.Keys: var keys } user
            ? new("For AKA with IPsec, run as root", $"{Probe(accessSide)} {LoginOf(user)} --k {keys.K:x32} --opc {keys.Opc:x32}")
            : throw new ArgumentException("The samples have no USIM.", nameof(book));

    public static IEnumerable<FirstStep> ForTls(IEnumerable<Listener> accessSide, string certificate)
    {
        var proxy = ProxyUri(accessSide.Where(listener => listener.Transport == Transport.Tls));
        return
        [
            new($"For TLS, set the phone's outbound proxy to {proxy}, and have it trust this file (in baresip, by sip_cafile)", certificate),
            new("Or give the probe", $"--proxy '{proxy}' --ca '{certificate}'"),
        ];
    }

    private static string DefaultOf(Subscriber subscriber) => subscriber.Sets[0].First(identity => identity.IsPlain).Uri;

    private static string LoginOf(Subscriber subscriber) => subscriber.Sets[0].Any(identity => identity.Uri == $"sip:{subscriber.Impi}")
        ? $"--user {subscriber.Impi}"
        : $"--user {subscriber.Impi} --impu {DefaultOf(subscriber)}";

    private static string Probe(IEnumerable<Listener> accessSide) =>
        ProxyUri(accessSide) is var proxy && proxy.AsSpan().ContainsAny(';', '[')
            ? $"{ProgramName()} probe --proxy '{proxy}'"
            : $"{ProgramName()} probe --proxy {proxy}";

    /// <summary>On UDP if it can be. For a wildcard listener, with an address that other hosts can use if this host has one.</summary>
    private static string ProxyUri(IEnumerable<Listener> accessSide)
    {
        var listener = accessSide.OrderBy(own => own.Transport).First();
        var bound = listener.Bound.Address;
        var shown =
            LocalAddresses.All.Where(own => listener.Reaches(own) && !own.IsLoopback && own.Scope == 0).Append(bound.LoopbackOfFamily).First();
        return $"sip:{listener.NameAt(bound.IsAny ? shown : bound)}{listener.Transport.UriParameter().AsString()}";
    }

    /// <summary>As the user can type it here: by name if that finds this program, and else by its path.</summary>
    private static string ProgramName()
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        if (Environment.ProcessPath is not { } own || Path.GetFileNameWithoutExtension(own) != "pcscf"
            || folders.Contains(Path.GetDirectoryName(own)))
        {
            return "pcscf";
        }

        var relative = Path.GetRelativePath(Environment.CurrentDirectory, own);
        var path = relative.StartsWith("..", StringComparison.Ordinal) ? own : Path.Combine(".", relative);
        return path.Contains(' ') ? $"\"{path}\"" : path;
    }
}
