using PopsModem.Design.Optimiser;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Design.Tests.Optimiser;

internal static class GradientCheck
{
    /// <summary>Holds the objective's gradient to a central difference, from a random pulse in a random direction.</summary>
    public static void AssertMatchesValue(DesignProblem problem)
    {
        PathGroup[] groups = CoarseChannel.Groups(problem);
        int planes = PathGroup.PlanesFor(groups);
        PulsePair random = ToyWaveforms.RandomPair(problem.Lattice, problem.TxSamples, problem.TxSamples, 0, planes == 2);
        Pulse direction = Pulse.Of(random.Rx, planes);
        Pulse gradient = Pulse.Zero(problem.TxSamples, planes);
        SinrObjective objective = new(problem, groups) { Offset = 8 };
        double ValueAt(double step)
        {
            Pulse moved = Pulse.Of(random.Tx, planes);
            moved.Add(step, direction);
            return objective.Evaluate(moved, gradient);
        }

        double difference = (ValueAt(1e-3) - ValueAt(-1e-3)) / 2e-3;
        ValueAt(0);
        Assert.Equal(1, gradient.Dot(direction) / difference, 0.002);
    }
}
