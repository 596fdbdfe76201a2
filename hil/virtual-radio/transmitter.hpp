// The virtual radio's transmit queue and converter. Times are counts of samples since the radio was opened.
#pragma once
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>
#include <utility>

#include "air_socket.hpp"
#include "quirks.hpp"

// Rounds to a converter's steps. Like most drivers it does not clamp, so a value past full scale wraps round.
inline float quantise(float value, int bits) {
    if (bits == 0) return value;
    const long scale = 1L << (bits - 1);
    return static_cast<float>(((std::lrint(value * static_cast<float>(scale)) + scale) & (2 * scale - 1)) - scale) /
           static_cast<float>(scale);
}

class Transmitter {
public:
    std::deque<int> events;  // For readStreamStatus: 0 for a burst that has ended, or an error.

    explicit Transmitter(const Quirks &quirks) : _quirks(quirks) {}

    // Samples that are on their way to the antenna, or leave within this tick, do not fill the queue.
    size_t room(double rate) const {
        const auto leaving = static_cast<size_t>((_quirks.latencySeconds + Tick::seconds) * rate) + 2;
        const size_t capacity = _quirks.queueBuffers * _quirks.bufferSamples + leaving;
        return capacity - std::min(capacity, _queuedSamples + _filling.samples.size());
    }

    bool isBusy() const { return !_queue.empty(); }

    // Whether the next samples would leave a hole in a burst that the host is still writing.
    bool isStarved(size_t count) const { return _isBurstOpen && _queuedSamples < count; }

    // Takes no more than completes a buffer, and returns how many that was.
    size_t write(const Sample *samples, size_t count, bool endsBurst, long long start, double rate) {
        const size_t taken = std::min({count, room(rate), _quirks.bufferSamples - _filling.samples.size()});
        _filling.samples.insert(_filling.samples.end(), samples, samples + taken);
        _start = _isBurstOpen ? _start : start;
        _isBurstOpen = !(endsBurst && taken == count);
        _filling.endsBurst = !_isBurstOpen && !_quirks.fullBuffersOnly;
        if (_filling.endsBurst || _filling.samples.size() == _quirks.bufferSamples) {
            _filling.start = _start;
            _queuedSamples += _filling.samples.size();
            _queue.push_back(std::exchange(_filling, {}));
        }
        return taken;
    }

    void abandonBurst() { _isBurstOpen = false; }

    // Fills `out` with what is radiated from `now` on, and returns false if that is nothing at all.
    bool radiate(Samples &out, long long now, double rate, float gain) {
        if (_queue.empty() && !_isRadiating && _held == Sample()) return false;
        for (Sample &sample : out) {
            sample = next(now++, rate).value_or(_held) * gain;
        }
        return true;
    }

private:
    struct Buffer {
        Samples samples;
        long long start = 0;  // Its burst leaves no sooner.
        bool endsBurst = false;
    };

    // By then the host has long filled the queue, so its depth alone decides whether a stall is heard.
    static constexpr double stallAtSeconds = 0.02;

    const Quirks &_quirks;
    std::deque<Buffer> _queue;
    Buffer _filling;
    size_t _queuedSamples = 0;
    size_t _taken = 0;
    long long _start = 0;
    long long _burstSamples = 0;
    long long _holeUntil = 0;
    bool _isBurstOpen = false;
    bool _isRadiating = false;
    Sample _held;

    std::optional<Sample> next(long long now, double rate) {
        if (_queue.empty() || now < _queue.front().start || now < _holeUntil) {
            if (_isRadiating && now >= _holeUntil) endBurst(SOAPY_SDR_UNDERFLOW);
            return std::nullopt;
        }

        _isRadiating = true;
        const bool isCut = static_cast<double>(_burstSamples) < _quirks.cutSeconds * rate;
        if (++_burstSamples == std::llround(stallAtSeconds * rate)) stall(now, rate);
        const Sample given = _queue.front().samples[_taken];
        const Sample converted(quantise(given.real(), _quirks.bits), quantise(given.imag(), _quirks.bits));
        _held = _quirks.holdsLastSample ? converted : Sample();
        _queuedSamples--;
        if (++_taken == _queue.front().samples.size()) {
            if (_queue.front().endsBurst) endBurst(0);
            _queue.pop_front();
            _taken = 0;
        }
        return isCut ? Sample() : converted;
    }

    void stall(long long now, double rate) {
        const auto depth = static_cast<long long>(_quirks.queueBuffers * _quirks.bufferSamples);
        _holeUntil = now + std::llround(_quirks.stallSeconds * rate) - depth;
        if (_holeUntil > now) report(SOAPY_SDR_UNDERFLOW);
    }

    void endBurst(int event) {
        _isRadiating = false;
        _burstSamples = 0;
        report(event);
    }

    void report(int event) {
        if (events.size() < 64) events.push_back(event);
    }
};
