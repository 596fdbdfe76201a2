// The air between two stand-ins: a mapped file that runs by the wall clock and waits for nobody.
#pragma once
#include <fcntl.h>
#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <complex>
#include <cstring>
#include <random>
#include <vector>

#include "world.hpp"

namespace air {

using Sample = std::complex<float>;

inline float amplitude(double decibels) { return static_cast<float>(std::pow(10.0, decibels / 20)); }

// One transmitter's signal. Its sample n leaves the antenna at n / rate seconds, and only those from `first` to `end` exist.
struct Lane {
    static constexpr int64_t size = 1 << 23;
    static constexpr float fullScale = 32768;

    std::atomic<int64_t> first, end;
    std::atomic<double> rate, carrierHz, fullScaleDbm;
    int16_t samples[size][2];

    Sample at(int64_t n) const { return Sample(samples[n & (size - 1)][0], samples[n & (size - 1)][1]); }

    void put(int64_t n, int i, int q) {
        samples[n & (size - 1)][0] = static_cast<int16_t>(i);
        samples[n & (size - 1)][1] = static_cast<int16_t>(q);
    }

    // By Lagrange's cubic through the four nearest samples.
    Sample between(double position) const {
        const auto n = static_cast<int64_t>(position);
        const auto t = static_cast<float>(position - static_cast<double>(n));
        const Sample a = at(n - 1), b = at(n), c = at(n + 1), d = at(n + 2);
        const Sample linear = c - a / 3.F - b / 2.F - d / 6.F, square = (a + c) / 2.F - b, cube = (d - a) / 6.F + (b - c) / 2.F;
        return b + t * (linear + t * (square + t * cube));
    }
};

inline Lane &lane(int station) {
    static Lane *const lanes = [] {
        const int file = ::open(world::airPath().c_str(), O_RDWR | O_CREAT, 0600);
        const bool isSized = file >= 0 && ::ftruncate(file, 2 * sizeof(Lane)) == 0;
        void *memory = isSized ? ::mmap(nullptr, 2 * sizeof(Lane), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0) : MAP_FAILED;
        if (memory == MAP_FAILED) {
            std::perror(world::airPath().c_str());
            std::abort();
        }
        ::close(file);
        return static_cast<Lane *>(memory);
    }();
    return lanes[station];
}

class Transmitter {
public:
    void tune(double rate, double carrierHz, double fullScaleDbm) {
        if (_lane.rate != rate * world::crystal()) _lane.first = _lane.end = 0;
        _lane.rate = rate * world::crystal();
        _lane.carrierHz = carrierHz * world::crystal();
        _lane.fullScaleDbm = fullScaleDbm;
    }

    // Queues interleaved I and Q behind what is queued, but no sooner than `time`; `scale` makes them 16-bit.
    // Returns the seconds of silence before them.
    template <typename Part>
    double queue(const Part *iq, int64_t count, int scale, double time = world::now()) {
        const int64_t end = _lane.end, start = std::max(end, static_cast<int64_t>(time * _lane.rate) + 1);
        if (start - end > Lane::size / 2) _lane.first = start;
        for (int64_t n = std::max<int64_t>(end, _lane.first); n < start; n++) _lane.put(n, 0, 0);
        for (int64_t n = 0; n < count; n++) _lane.put(start + n, iq[2 * n + _swap] * scale, iq[2 * n + 1 - _swap] * scale);
        _lane.end = start + count;
        return static_cast<double>(start - end) / _lane.rate;
    }

    double emptyAt() const { return static_cast<double>(_lane.end) / _lane.rate; }

    // Switches off, and tells of any signal, other than zeros, that never left.
    void cut() {
        int64_t end = _lane.end;
        const int64_t present = std::min(end, static_cast<int64_t>(world::now() * _lane.rate));
        _lane.end = present;
        while (end > present && _lane.at(end - 1) == Sample()) end--;
        if (end > present) world::note("a burst was cut short", static_cast<double>(end - present) / _lane.rate);
    }

private:
    Lane &_lane = lane(world::station());
    const int _swap = world::setting("STANDIN_SWAP_IQ", 0) != 0;
};

// Noise, a DC spike, and the other station at its true rate and carrier. There is no analogue filter.
class Receiver {
public:
    std::atomic<double> rate{0}, carrierHz{0}, fullScaleDbm{0};
    double noiseFigureDb = 10;
    double lossDb = world::setting("STANDIN_LOSS", 50);  // From the other station.
    double echoLossDb = INFINITY;                        // From the radio's own transmitter.

    explicit Receiver(unsigned antenna = 0) : _random(1 + world::station() + 2 * antenna) {
        std::normal_distribution<float> normal(0, std::sqrt(0.5F));
        for (Sample &sample : _noise) sample = {normal(_random), normal(_random)};
    }

    double seconds(size_t count) const { return static_cast<double>(count) / (rate * world::crystal()); }

    // What arrived from `start` on, as interleaved I and Q: clipped to `bits`, and with `zero` added.
    template <typename Part>
    void hear(double start, Part *iq, size_t count, int bits, int zero = 0) {
        const int top = 1 << (bits - 1);
        const auto scale = static_cast<float>(top);
        const float thermal = amplitude(thermalDbmPerHz + noiseFigureDb + 10 * std::log10(rate) - fullScaleDbm);
        fillWithNoise(count, std::hypot(thermal, converterNoiseSteps / scale));
        add(lane(1 - world::station()), start, lossDb);
        add(lane(world::station()), start, echoLossDb);
        const auto *parts = reinterpret_cast<const float *>(_block.data());
        for (size_t n = 0; n < 2 * count; n++) {
            const float offsetBinary = std::min(std::max(parts[n] * scale, -scale), scale - 1) + scale;
            iq[n] = static_cast<Part>(static_cast<int>(offsetBinary + 0.5F) - top + zero);
        }
    }

private:
    static constexpr double thermalDbmPerHz = -174;
    static constexpr float converterNoiseSteps = 0.6F;
    static constexpr Sample dc{0.02F, -0.01F};

    std::minstd_rand _random;
    std::vector<Sample> _noise = std::vector<Sample>(1 << 16), _block;

    // From random places in a table, which is much faster than drawing each sample.
    void fillWithNoise(size_t count, float deviation) {
        constexpr size_t run = 1024;
        _block.resize(count);
        for (size_t start = 0; start < count; start += run) {
            const Sample *noise = &_noise[_random() % (_noise.size() - run)];
            for (size_t n = 0; n < std::min(run, count - start); n++) _block[start + n] = noise[n] * deviation + dc;
        }
    }

    void add(const Lane &from, double start, double pathLossDb) {
        const double period = seconds(1), offsetHz = from.carrierHz - carrierHz * world::crystal(), step = from.rate * period;
        if (std::isinf(pathLossDb) || step == 0 || std::abs(offsetHz) * period > 0.5) return;
        const double origin = start * from.rate;
        const auto indexOf = [&](int64_t sample) {
            return static_cast<size_t>(std::clamp((static_cast<double>(sample) - origin) / step, 0.0, 1.0 * _block.size()));
        };
        const auto phasor = [](double cycles) { return std::polar(1.0, 2 * M_PI * std::fmod(cycles, 1)); };
        const size_t first = indexOf(from.first + 2), end = indexOf(from.end - 3);
        const double level = amplitude(from.fullScaleDbm - pathLossDb - fullScaleDbm) / Lane::fullScale;
        const std::complex<double> turn = phasor(offsetHz * period);
        std::complex<double> gain = level * phasor(offsetHz * (start + static_cast<double>(first) * period));
        for (size_t n = first; n < end; n++, gain *= turn) {
            _block[n] += Sample(gain) * from.between(origin + static_cast<double>(n) * step);
        }
    }
};

// Sleeps until the buffer that starts at `next` is full, moves `next` on, and returns the buffer's start.
// A host that has fallen more than `held` buffers behind loses samples.
inline double awaitBuffer(double &next, double seconds, unsigned held) {
    if (const double lost = world::now() - next - held * seconds; lost > 0) {
        world::note("host late, not received", lost);
        next += std::ceil(lost / seconds) * seconds;
    }
    next += seconds;
    world::sleepUntil(next);
    return next - seconds;
}

}  // namespace air
