namespace Pcscf.Edge.Identity;

/// <summary>What must not cross between a UE and the trusted network (TS 24.229 4.4, 5.2.1; RFC 3325 5).</summary>
internal static class TrustBoundary
{
    private static readonly HeaderSet NeverFromUe = new(
        Header.PAssertedIdentity, Header.PPreferredIdentity, Header.PChargingVector, Header.PChargingFunctionAddresses,
        Header.PServedUser, Header.PProfileKey, Header.PAssertedService, Header.PVisitedNetworkId, Header.FeatureCaps,
        Header.Path, Header.ServiceRoute, Header.PMediaAuthorization, Header.PPrivateNetworkIndication,
        Header.PCalledPartyId); // It would choose what is asserted for the callee (RFC 7315 4.2.2.1).

    private static readonly HeaderSet NeverToUe = new(Header.PChargingVector, Header.PChargingFunctionAddresses, Header.PMediaAuthorization);

    public static Bytes IntegrityProtected => "integrity-protected"u8;

    /// <summary>Removes what only the network may write from a UE's request or response.</summary>
    public static void RemoveUeClaims(this MessageEditor edit)
    {
        var message = edit.Message;
        edit.Remove(NeverFromUe);
        Security.SecurityAgreement.RemoveFrom(edit);
        foreach (var line in message.Lines(Header.PAccessNetworkInfo))
        {
            edit.RemoveItems(line, message.ItemsOf(line), IsNetworkProvided);
        }

        foreach (var line in message.Lines(Header.Authorization))
        {
            if (!Mentions(message.ValueOf(line), IntegrityProtected))
            {
                continue;
            }

            var credentials = new AuthValue(message.ValueOf(line));
            if (credentials.IsWellFormed && !credentials.Scheme.Is(IntegrityProtected))
            {
                edit.RemoveItems(line, new Items(credentials.Parameters.Text, ','), static item => new Parameter(item).Name.Is(IntegrityProtected));
            }
            else
            {
                edit.Remove(line);
            }
        }

        foreach (var line in message.Lines(Header.Geolocation))
        {
            foreach (var location in message.ItemsOf(line))
            {
                edit.RemoveItems(line, new Items(location, ';', bracketed: true), static item => new Parameter(item).Name.Is("loc-src"u8));
            }
        }
    }

    /// <summary>Removes what a UE must not see from a request or response of the core.</summary>
    public static void RemoveCoreSecrets(this MessageEditor edit)
    {
        edit.Remove(NeverToUe);
        RemoveKeys(edit, Header.WwwAuthenticate);
        RemoveKeys(edit, Header.ProxyAuthenticate);
        if (edit.Message.AsksForIdentityPrivacy())
        {
            edit.Remove(Header.PAssertedIdentity);
        }
    }

    private static void RemoveKeys(MessageEditor edit, Header kind)
    {
        foreach (var line in edit.Message.Lines(kind))
        {
            var parameters = new Items(new AuthValue(edit.Message.ValueOf(line)).Parameters.Text, ',');
            edit.RemoveItems(line, parameters, static item => new Parameter(item).Name.Is("ck"u8) || new Parameter(item).Name.Is("ik"u8));
        }
    }

    private static bool IsNetworkProvided(Bytes value)
    {
        var parameters = new Parameters(value);
        return parameters.AreWellFormed ? parameters.Has("network-provided"u8) : Mentions(value, "network-provided"u8);
    }

    // Where the syntax is broken, the core's reader may find a parameter that ours does not.
    private static bool Mentions(Bytes text, Bytes word)
    {
        for (int at; (at = text.IndexOfAny(word[0], (byte)char.ToUpperInvariant((char)word[0]))) >= 0; text = text[(at + 1)..])
        {
            if (text.Length - at >= word.Length && text.Slice(at, word.Length).Is(word))
            {
                return true;
            }
        }

        return false;
    }
}
