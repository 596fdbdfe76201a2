namespace PopsModem.Lab.Hil;

/// <summary>A way to use two radios and measure something.</summary>
internal interface IExperiment
{
    /// <summary>The names that limits may use. <see cref="Run"/> records no others.</summary>
    IReadOnlyList<string> Measurements { get; }

    bool Unplugs => false;

    void Run(Trial trial);
}
