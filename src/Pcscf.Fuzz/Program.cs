using Pcscf.Fuzz;
using SharpFuzz;

switch (args)
{
    case ["seed", var name, var folder] when Target.All.TryGetValue(name, out var target):
        foreach (var (number, seed) in target.Seeds().Index())
        {
            File.WriteAllText(Path.Combine(folder, $"{number}"), seed, System.Text.Encoding.Latin1);
        }

        return 0;

    case ["fuzz", var name]:
        Fuzzer.OutOfProcess.Run(input =>
        {
            using var bytes = new MemoryStream();
            input.CopyTo(bytes);
            Target.All[name].Run(bytes.ToArray());
        });
        return 0;

    case ["replay", var name, var file] when Target.All.TryGetValue(name, out var target):
        target.Run(File.ReadAllBytes(file));
        return 0;

    default:
        Console.Error.WriteLine($"usage: seed TARGET FOLDER | fuzz TARGET | replay TARGET FILE\ntargets: {string.Join(' ', Target.All.Keys)}");
        return 2;
}
