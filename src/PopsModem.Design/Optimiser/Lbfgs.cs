using System.Numerics.Tensors;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>
/// Limited-memory BFGS with a preconditioner, which MathNet's lacks and which a deep spectral mask cannot do without.
/// </summary>
internal sealed class Lbfgs(int length, int planes)
{
    private const int Memory = 30;
    private const int MaxTrials = 20;

    /// <summary>Progress is judged over this many steps, since single steps vary a hundredfold.</summary>
    private const int Patience = 20;

    // Wolfe's c₁ and c₂, at their usual values for quasi-Newton methods.
    private const double SufficientDecrease = 1e-4;
    private const double Curvature = 0.9;

    // A step that is too long shrinks to its parabola's minimum, kept within these shares; one that is too short grows.
    private const double LeastShrink = 0.1;
    private const double MostShrink = 0.5;
    private const double Growth = 3;

    /// <summary>With no curvature known yet, the first step is this share of the pulse's norm.</summary>
    private const double FirstStep = 0.01;

    private readonly List<Correction> _corrections = [];
    private readonly Stack<Correction> _spare = [];
    private readonly Pulse _direction = Pulse.Zero(length, planes);
    private readonly Pulse _residual = Pulse.Zero(length, planes);
    private Point _here = new(length, planes);
    private Point _next = new(length, planes);
    private int _evaluationsLeft;

    /// <summary>Returns a function's value at <paramref name="x"/>, and overwrites <paramref name="gradient"/>.</summary>
    public delegate double Objective(Pulse x, Pulse gradient);

    /// <summary>Moves <paramref name="x"/> downhill, and returns the value there.</summary>
    /// <param name="precondition">Multiplies in place by an estimate of the inverse Hessian, at any scale.</param>
    /// <param name="leastGain">It stops when twenty steps gain less than this.</param>
    public double Minimize(Objective objective, Action<Pulse>? precondition, Pulse x, int evaluations, double leastGain)
    {
        _corrections.ForEach(_spare.Push);
        _corrections.Clear();
        _evaluationsLeft = evaluations;
        _here.X.CopyFrom(x);
        _here.Value = objective(_here.X, _here.Gradient);
        _here.Precondition(precondition);
        Queue<double> history = new([_here.Value]);
        while (_evaluationsLeft > 0 && SearchLine(objective))
        {
            _next.Precondition(precondition);
            Remember();
            (_here, _next) = (_next, _here);
            history.Enqueue(_here.Value);
            if (history.Count > Patience && history.Dequeue() - _here.Value < leastGain)
            {
                break;
            }
        }

        x.CopyFrom(_here.X);
        return _here.Value;
    }

    /// <summary>Looks for a step that meets the weak Wolfe conditions, or failing that one that goes down at all.</summary>
    private bool SearchLine(Objective objective)
    {
        FindDirection();
        double slope = _direction.Dot(_here.Gradient);
        double step = 1;
        double low = 0;
        double high = double.PositiveInfinity;
        for (int trial = 0; trial < MaxTrials && slope < 0; trial++, _evaluationsLeft--)
        {
            _next.X.CopyFrom(_here.X);
            _next.X.Add(step, _direction);
            _next.Value = objective(_next.X, _next.Gradient);
            double rise = _next.Value - _here.Value;
            if (!(rise <= SufficientDecrease * step * slope))
            {
                double parabola = double.IsFinite(rise) ? -slope * step * step / (2 * (rise - (slope * step))) : 0;
                high = step;
                step = Math.Clamp(parabola, double.Lerp(low, step, LeastShrink), double.Lerp(low, step, MostShrink));
            }
            else if (_direction.Dot(_next.Gradient) < Curvature * slope && double.IsInfinity(high) && trial < MaxTrials - 1)
            {
                low = step;
                step *= Growth;
            }
            else
            {
                _evaluationsLeft--;
                return true;
            }
        }

        return false;
    }

    /// <summary>The two-loop recursion. The preconditioner is linear, so its stored products stand in for a new one.</summary>
    private void FindDirection()
    {
        _direction.CopyFrom(_here.Preconditioned);
        if (_corrections.Count == 0)
        {
            _direction.Normalize().Scale(-FirstStep * Math.Sqrt(_here.X.Energy));
            return;
        }

        _residual.CopyFrom(_here.Gradient);
        for (int i = _corrections.Count - 1; i >= 0; i--)
        {
            Correction correction = _corrections[i];
            correction.Weight = correction.X.Dot(_residual) / correction.Curvature;
            _residual.Add(-correction.Weight, correction.Gradient);
            _direction.Add(-correction.Weight, correction.Preconditioned);
        }

        Correction last = _corrections[^1];
        _direction.Scale(last.Curvature / last.Gradient.Dot(last.Preconditioned));
        foreach (Correction correction in _corrections)
        {
            _direction.Add(correction.Weight - (correction.Gradient.Dot(_direction) / correction.Curvature), correction.X);
        }

        _direction.Scale(-1);
    }

    private void Remember()
    {
        Correction change = _spare.Count > 0 ? _spare.Pop() : new Correction(length, planes);
        Subtract(_next.X, _here.X, change.X);
        Subtract(_next.Gradient, _here.Gradient, change.Gradient);
        Subtract(_next.Preconditioned, _here.Preconditioned, change.Preconditioned);
        change.Curvature = change.X.Dot(change.Gradient);
        if (change.Curvature <= 0)
        {
            _spare.Push(change);
            return;
        }

        _corrections.Add(change);
        if (_corrections.Count > Memory)
        {
            _spare.Push(_corrections[0]);
            _corrections.RemoveAt(0);
        }

        static void Subtract(Pulse a, Pulse b, Pulse difference) =>
            TensorPrimitives.Subtract(a.Values, b.Values, difference.Values.AsSpan());
    }

    private class Point(int length, int planes)
    {
        public Pulse X { get; } = Pulse.Zero(length, planes);

        public Pulse Gradient { get; } = Pulse.Zero(length, planes);

        public Pulse Preconditioned { get; } = Pulse.Zero(length, planes);

        public double Value { get; set; }

        public void Precondition(Action<Pulse>? precondition)
        {
            Preconditioned.CopyFrom(Gradient);
            precondition?.Invoke(Preconditioned);
        }
    }

    /// <summary>The difference between two points.</summary>
    private sealed class Correction(int length, int planes) : Point(length, planes)
    {
        public double Curvature { get; set; }

        public double Weight { get; set; }
    }
}
