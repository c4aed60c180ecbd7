using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Media;

/// <summary>The built program with rtpengine.</summary>
public sealed class RtpEngineTests
{
    [Fact]
    public void A_silent_rtpengine_is_named_in_the_refusal_the_log_and_the_health_report_until_it_is_back()
    {
        using var daemon = new RtpEngineDaemon("127.0.0.1");
        using var lab = RunningPcscf.Lab("--rtpengine", daemon.At, "--rtpengine-failure", "refuse");
        RunningPcscf.CallsItself(lab.Access, "alice");

        daemon.Process.Signal("STOP");
        using var probe = RunningPcscf.Probe(lab.Access, "alice", "--answer", "--call", "sip:alice@ims.test");
        Assert.Equal(1, probe.ExitCode());
        Assert.Contains($"rtpengine at {daemon.At} does not answer", probe.Output);
        lab.Process.Await("Media cannot be relayed");
        Assert.Equal("degraded: rtpengine does not answer\n", lab.Get("/healthz").Body);
        Assert.Contains("\npcscf_media_relay_down 1\n", lab.Get("/metrics").Body);

        daemon.Process.Signal("CONT");
        RunningPcscf.CallsItself(lab.Access, "alice");
        lab.Process.Await(() => daemon.SessionCount == 0, "no session");
        Assert.Equal("ok\n", lab.Get("/healthz").Body);
    }

    [Fact]
    public void With_no_rtpengine_at_that_port_calls_go_on()
    {
        using var lab = RunningPcscf.Lab("--rtpengine", $"127.0.0.1:{Loopback.FreePort()}");

        RunningPcscf.CallsItself(lab.Access, "alice");

        lab.Process.Await("[media_not_relayed");
    }
}
