namespace Pcscf.Lab.Hss;

/// <summary>An HSS as its S-CSCF sees it: built in, or at the far end of Diameter.</summary>
internal interface IHss
{
    /// <summary>Names who gets its pushes. Call it once, before any question.</summary>
    void Attach(IHssUser user);

    /// <summary>It never fails: that no answer came is an answer too.</summary>
    Task<Answer> AskAsync(Question question);
}

/// <summary>An S-CSCF as its HSS sees it.</summary>
internal interface IHssUser
{
    void OnPush(Question push, Action<Answer> reply);

    /// <summary>The HSS is back. It may have forgotten who is registered, and its pushes may have been lost.</summary>
    void OnReconnected();
}
