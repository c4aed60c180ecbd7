namespace Pcscf.Lab.Hss;

/// <summary>What a new book means for the S-CSCFs that have its subscribers (TS 33.203 N.2.5, TS 29.228 6.1.3, 6.2.2).</summary>
internal sealed class BookChange(SubscriberBook last, SubscriberBook next, DigestServer digest)
{
    /// <summary>Brings the assignment up to date, which may leave it empty. Returns what its S-CSCF must be told, in order.</summary>
    public List<Question> Apply(string impi, Assignment assignment)
    {
        var (before, now) = (last.FindUser(impi) ?? throw new ArgumentException("It was never a subscriber.", nameof(impi)), next.FindUser(impi));
        if (now is null || now.LacksMeansOf(before))
        {
            // With a new line or key, its phones may try again. Kamailio ignores an RTR that names no public identity.
            var all = assignment.Impus;
            assignment.Follow(_ => null);
            return now is null
                ? [new Termination(impi, all, TerminationReason.PermanentTermination, "the subscriber was removed")]
                : [new Termination(impi, all, TerminationReason.ServerChange, "the subscriber's password, key or line was taken away")];
        }

        var pushes = new List<Question>();
        if (now.Password is { } password && before.Password is { } old && password != old)
        {
            digest.OnChanged(impi, old, isRegistered: assignment.IsServing);
            pushes.AddRange(digest.OfferToPush(impi, password, assignment.Node.Check) is { } offer ? [new ProfilePush(impi, Set: null, offer)] : []);
        }

        FoundIdentity? Find(string impu) => next.FindIdentity(impu.AsUtf8()) is { } found && found.Subscriber == now ? found : null;
        var lost = assignment.Follow(Find);
        pushes.AddRange(
            from impu in assignment.Impus
            let set = Find(impu)?.Set ?? []
            where assignment.FlagOf(set) > RegistrationFlag.Pending && last.FindIdentity(impu.AsUtf8())?.Set.SequenceEqual(set) != true
            group impu by set into changed
            select new ProfilePush(impi, changed.Key, Digest: null));
        pushes.AddRange(lost is [] ? [] : [new Termination(impi, lost, TerminationReason.PermanentTermination, "the identity was removed")]);
        return pushes;
    }
}
