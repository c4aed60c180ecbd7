namespace Pcscf.Tests.Lab;

/// <summary>Where the S-CSCF's HSS is. Each of the S-CSCF's tests runs against them all.</summary>
public enum HssKind
{
    BuiltIn,
    Cx,
    Rfc4740HandingOver,
    Rfc4740Checking,
}
