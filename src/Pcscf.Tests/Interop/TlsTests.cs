using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace Pcscf.Tests.Interop;

/// <summary>TLS over real sockets, with baresip, OpenSSL and Kamailio on the far side.</summary>
public sealed class TlsTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly string at = $"127.0.0.1:{Loopback.FreePort()}";

    private string LabCertificate => Path.Combine(folder.Root, "lab-cert.pem");

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Baresip_registers_and_calls_over_tls_while_handshakes_stall_and_cleartext_is_a_strangers()
    {
        using var lab = Lab("--unregistered-requests", "refuse");
        var stalled = Enumerable.Range(0, 200).Select(_ => new TcpClient("127.0.0.1", IPEndPoint.Parse(at).Port)).ToList();
        stalled.ForEach(client => client.GetStream().Write([22, 3, 1, 2, 0]));
        using Baresip alice = new("alice", at, "tls", LabCertificate), bob = new("bob", at, "tls", LabCertificate);
        alice.AwaitRegistration();
        bob.AwaitRegistration();

        alice.Command("dial sip:bob@ims.test");
        bob.Process.Await("Call established");
        alice.Command("hangup");
        bob.Process.Await("BYE sip:");

        Assert.Contains("P-Asserted-Identity: <sip:alice@ims.test>", bob.Process.Output);
        var entries = lab.Json("/api/registrations")["registrations"]?.AsArray() ?? [];
        Assert.Equal(["tls", "tls"], entries.Select(entry => $"{entry?["transport"]}"));
        using var sameHost = new UdpPhone("alice", $"{entries[0]?["address"]}");
        Assert.Contains("nobody is registered", sameHost.Asks(lab, sameHost.Peer.Request("MESSAGE"))["Warning"]);
        lab.Process.Await("TLS handshake: it took too long");
        stalled.ForEach(client => client.Dispose());
    }

    [Fact]
    public void The_probe_trusts_only_what_it_is_told_to_and_the_lab_keeps_its_certificate()
    {
        using var lab = Lab();
        var made = File.ReadAllText(LabCertificate);
        Assert.Contains($"--proxy 'sip:{at};transport=tls' --ca '{LabCertificate}'", lab.Process.Output);

        lab.Restart();

        Assert.Equal(made, File.ReadAllText(LabCertificate));
        RunningPcscf.CallsItself(at, "alice", "--transport", "tls", "--ca", LabCertificate);
        using var doubter = RunningPcscf.Probe(at, "alice", "--transport", "tls");
        Assert.Equal(1, doubter.ExitCode());
        Assert.EndsWith("its certificate is from no CA that is trusted here", doubter.Lines[^1]);
        using var plain = RunningPcscf.Probe(at, "alice", "--transport", "tcp");
        lab.Process.Await("the peer does not speak TLS");
    }

    [Theory]
    [InlineData("-tls1_2", true)]
    [InlineData("-tls1_3", true)]
    [InlineData("-tls1_1", false)]
    public void Openssl_gets_tls_1_2_and_1_3_and_nothing_older(string version, bool works)
    {
        using var lab = Lab();

        using var client = new ChildProcess(
            Needs.Program("openssl", "openssl"),
            ["s_client", "-connect", at, version, "-cipher", "ALL:@SECLEVEL=0", "-CAfile", LabCertificate, "-brief"]);

        (works ? client : lab.Process).Await(works ? "Verification: OK" : "[handshake_failed");
    }

    [Fact]
    public void A_saved_certificate_serves_new_connections_a_bad_one_does_not_and_open_ones_go_on()
    {
        (string Certificate, string Key) first = Pem.SelfSigned("127.0.0.1"), second = Pem.SelfSigned("127.0.0.1");
        var (path, trustsSecond) = (folder.Write("edge.pem", first.Certificate + first.Key), folder.Write("second.pem", second.Certificate));
        using var lab = RunningPcscf.Lab("--listen", $"tls:{at}", "--cert", path);
        using var bob = LabInteropTests.Waiting(at, "bob", "--transport", "tls", "--ca", folder.Write("first.pem", first.Certificate), "--answer");

        folder.Write("edge.pem", second.Certificate + second.Key);
        lab.Process.Await(() => lab.Process.Lines.Count(line => line.Contains("The certificate is for")) == 2, "the reload");
        folder.Write("edge.pem", first.Certificate + second.Key);
        lab.Process.Await("The last good certificate stays in force");

        using var alice =
            RunningPcscf.Probe(at, "alice", "--transport", "tls", "--ca", trustsSecond, "--call", "sip:bob@ims.test", "--duration", "0");
        alice.Succeeds();
        bob.Succeeds();
    }

    [Theory]
    [InlineData("pkcs12", "right", null)]
    [InlineData("pkcs12", "wrong", "nor PKCS#12 that cert-password opens")]
    [InlineData("expired", null, "the certificate expired on")]
    [InlineData("mismatched", null, "does not belong to the first certificate")]
    [InlineData("keyless", null, "it has no private key; name its file with --key")]
    [InlineData("garbage", null, "it has no certificate")]
    [InlineData("missing", null, "there is no such file")]
    public void A_certificate_that_cannot_be_used_is_named(string kind, string? password, string? words)
    {
        var (certificate, key) = Pem.SelfSigned("edge.test", daysLeft: kind == "expired" ? -1 : 1);
        using var whole = X509Certificate2.CreateFromPem(certificate, key);
        var path = kind switch
        {
            "pkcs12" => folder.Write("edge.p12", whole.Export(X509ContentType.Pkcs12, "right")),
            "missing" => Path.Combine(folder.Root, "none.pem"),
            "expired" => folder.Write("edge.pem", certificate + key),
            "keyless" => folder.Write("edge.pem", certificate),
            "garbage" => folder.Write("edge.pem", "0 hello"),
            _ => folder.Write("edge.pem", certificate + Pem.SelfSigned("a").Key),
        };

        using var check = RunningPcscf.Start("check", "--upstream", "sip:127.0.0.1:6060", "--cert", path, $"PCSCF_CERT_PASSWORD={password}");

        Assert.Equal(words is null ? 0 : 2, check.ExitCode());
        Assert.Contains(words ?? "The settings are valid", check.Lines[0]);
        Assert.Contains(path, check.Output);
    }

    [Theory]
    [InlineData("core.test", "core.test", null)]
    [InlineData("other.test", "other.test", "its certificate is not for core.test")]
    [InlineData("core.test", "stranger", "its certificate is from no CA that is trusted here")]
    public void The_cores_certificate_must_be_trusted_and_for_its_name(string holder, string trusted, string? words)
    {
        // Another lab's edge stands in for a core on TLS.
        (string Certificate, string Key) theirs = Pem.SelfSigned(holder), ours = Pem.SelfSigned("127.0.0.1");
        using var far = RunningPcscf.Lab("--listen", $"tls:{at}", "--cert", folder.Write("core.pem", theirs.Certificate + theirs.Key));
        using var edge = RunningPcscf.Edge(
            $"sips:core.test:{at.Split(':')[1]}", "--hosts", "core.test=127.0.0.1", "--core-listen", "tls:127.0.0.1:0",
            "--cert", folder.Write("edge.pem", ours.Certificate + ours.Key),
            "--core-ca", folder.Write("ca.pem", trusted == holder ? theirs.Certificate : Pem.SelfSigned(holder).Certificate));
        using var alice = new UdpPhone("alice");

        var response = alice.Asks(edge, alice.Register());

        Assert.Equal(words is null ? 401 : 504, response.Status);
        Assert.Contains(words ?? "Digest", response["Warning"] + response["WWW-Authenticate"]);
    }

    [Fact]
    public void A_connection_that_was_verified_for_one_name_serves_no_other()
    {
        var (certificate, key) = Pem.SelfSigned("core.test");
        var (both, port) = (folder.Write("both.pem", certificate + key), at.Split(':')[1]);
        using var far = RunningPcscf.Lab("--listen", $"tls:{at}", "--cert", both);
        using var edge = RunningPcscf.Edge(
            $"sips:core.test:{port}", "--ecscf", $"sips:other.test:{port}", "--hosts", "core.test=127.0.0.1,other.test=127.0.0.1",
            "--core-listen", "tls:127.0.0.1:0", "--cert", both, "--core-ca", folder.Write("ca.pem", certificate));
        using var alice = new UdpPhone("alice");

        Assert.Equal(401, alice.Asks(edge, alice.Register()).Status);

        var refusal = alice.Asks(edge, alice.Peer.Request("INVITE").WithTarget("urn:service:sos"));
        Assert.Contains("its certificate is not for other.test", refusal["Warning"]);
    }

    [Fact]
    public void A_call_goes_through_kamailio_on_tls_both_ways()
    {
        var (certificate, key) = Pem.SelfSigned("127.0.0.1");
        string both = folder.Write("both.pem", certificate + key), authority = folder.Write("ca.pem", certificate);
        using var kamailio = Kamailio.CoreOnTls(at, both);
        using var edge = RunningPcscf.Edge(
            $"sip:{at};transport=tls", "--core-listen", $"tls:127.0.0.1:{Loopback.FreePort()}", "--cert", both, "--core-ca", authority);

        RunningPcscf.CallsItself(edge.Access, "alice");

        edge.IsHealthy();
    }

    private RunningPcscf Lab(params string[] flags) =>
        RunningPcscf.Lab(["--tls", "--listen", $"tls:{at}", $"STATE_DIRECTORY={folder.Root}", .. flags]);
}
