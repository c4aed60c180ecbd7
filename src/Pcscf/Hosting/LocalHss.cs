using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Lab.Hss;
using Pcscf.Storage;
using Pcscf.Telemetry;

namespace Pcscf.Hosting;

/// <summary>The HSS of this process, with the files of its subscribers and their sequence numbers.</summary>
internal sealed class LocalHss : IDisposable
{
    private readonly ILogger log;
    private readonly string? path;
    private FileWatch? watch;

    public LocalHss(SettingValues values, Site site)
    {
        (log, path) = (site.Log, values.All(CoreSettings.Subscribers).FirstOrDefault());
        Subscribers = values.Subscribers ?? throw new ArgumentException("The subscribers have not been read.", nameof(values));
        var sqns = new SqnFile(
            () => values.All(CoreSettings.SqnFile).FirstOrDefault() ?? Path.Combine(StateFolder.Locate(site.Environment), "sqn.txt"), log);
        var options = new HssOptions(values.Get(CoreSettings.OldPasswordGrace), values.All(DiameterSettings.AuthParams));
        Server = new HomeServer(Subscribers.Book, sqns, options, TimeProvider.System);
    }

    public HomeServer Server { get; }

    public SubscriberFile Subscribers { get; private set; }

    /// <param name="load">Takes the subscribers each time that their file is saved.</param>
    /// <param name="exposed">Where the sample password would let strangers in.</param>
    public void Start(Action<SubscriberBook> load, IReadOnlyList<object> exposed)
    {
        Announce(exposed);
        watch = path is null ? null : new FileWatch(path, Subscribers.ReadAt, () => Reload(load, exposed), log.Fault);
        watch?.Start();
    }

    public void Dispose() => watch?.Dispose();

    private void Reload(Action<SubscriberBook> load, IReadOnlyList<object> exposed)
    {
        var problems = new List<string>();
        if (SubscriberFile.Read(path, problems) is not { } read)
        {
            problems.ForEach(log.KeepingSubscribers);
            return;
        }

        load((Subscribers = read).Book);
        Announce(exposed);
    }

    private void Announce(IReadOnlyList<object> exposed)
    {
        log.LoadedSubscribers(Subscribers.Book.Subscribers.Count, path ?? "the built-in samples");
        if (Subscribers.HasSamplePassword && exposed is not [])
        {
            log.SamplePasswordExposed(new Listed(exposed));
        }
    }
}
