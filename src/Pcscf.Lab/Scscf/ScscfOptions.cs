namespace Pcscf.Lab.Scscf;

/// <summary>Which requests outside a dialog are challenged, beyond REGISTER. ACK and CANCEL never are.</summary>
internal enum ChallengePolicy
{
    Initial,
    Invite,
    None,
}

/// <summary>What an operator decides about the S-CSCF. The defaults here are the program's defaults.</summary>
internal sealed record ScscfOptions
{
    public string Domain { get; init; } = "ims.test";

    /// <summary>Its SIP URI, as the HSS gives it to I-CSCFs. Null makes one up in the domain.</summary>
    public string? Name { get; init; }

    public ChallengePolicy Challenge { get; init; }

    /// <summary>The P-CSCFs whose word is taken for a user's identity and line. All others' requests are always challenged.</summary>
    public IReadOnlyList<IpNetwork> TrustedProxies { get; init; } = [new(IpAddress.Parse("127.0.0.0"), 8), new(IpAddress.Parse("::1"), 128)];

    /// <summary>Refuses a request whose asserted and authenticated users differ, where the default goes on as the authenticated one.</summary>
    public bool RejectsIdentityConflict { get; init; }

    /// <summary>Keeps the nonces of REGISTER and of other requests apart.</summary>
    public bool SeparatesNonces { get; init; }

    public TimeSpan MaxExpires { get; init; } = TimeSpan.FromHours(1);

    /// <summary>How long a challenge waits for its answer.</summary>
    public TimeSpan ChallengeTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>How long a nonce stays good after a <c>nextnonce</c> has replaced it, for a request that crosses the 2xx.</summary>
    public TimeSpan PreviousNonceGrace { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>How long a changed password goes on working, unless the new one is used first. Zero drops it at once.</summary>
    public TimeSpan OldPasswordGrace { get; init; } = TimeSpan.FromMinutes(5);
}
