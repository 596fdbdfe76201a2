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
inline void quantise(Sample *samples, size_t count, int bits) {
    if (bits == 0) return;
    const int steps = 1 << (bits - 1);
    const auto scale = static_cast<float>(steps);
    auto *parts = reinterpret_cast<float *>(samples);
    for (size_t n = 0; n < 2 * count; n++) {
        const auto nearest = static_cast<int>(parts[n] * scale + std::copysign(0.5F, parts[n]));
        parts[n] = static_cast<float>(((nearest + steps) & (2 * steps - 1)) - steps) * (1 / scale);
    }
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
        if (_filling.endsBurst && _quirks.padsLastBuffer) _filling.samples.resize(_quirks.bufferSamples);
        if (_filling.endsBurst || _filling.samples.size() == _quirks.bufferSamples) {
            _filling.start = _start;
            _queuedSamples += _filling.samples.size();
            _queue.push_back(std::exchange(_filling, {}));
        }
        return taken;
    }

    void abandonBurst() { _isBurstOpen = false; }

    // Fills `out` with what is radiated from `now` on, and returns false if that is nothing at all.
    bool radiate(Samples &out, long long now, double rate, float gain, float leak) {
        if (_queue.empty() && !_isRadiating && _held == Sample() && leak == 0) return false;
        for (size_t n = 0; n < out.size();) {
            out[n] = next(now + static_cast<long long>(n), rate).value_or(_held);
            n++;
            n += continueBuffer(out.data() + n, out.size() - n, now + static_cast<long long>(n), rate);
        }
        for (Sample &sample : out) sample = (sample + leak) * gain;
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
        Sample converted = _queue.front().samples[_taken];
        quantise(&converted, 1, _quirks.bits);
        _held = _quirks.holdsLastSample ? converted : Sample();
        _queuedSamples--;
        if (++_taken == _queue.front().samples.size()) {
            if (_queue.front().endsBurst) endBurst(0);
            _queue.pop_front();
            _taken = 0;
        }
        return isCut ? Sample() : converted;
    }

    // Takes at once the samples for which `next` would have nothing to decide, and returns how many those were.
    size_t continueBuffer(Sample *out, size_t room, long long now, double rate) {
        const bool isPastCut = static_cast<double>(_burstSamples) >= _quirks.cutSeconds * rate;
        const bool mayStall = _quirks.stallSeconds > 0 && _burstSamples < std::llround(stallAtSeconds * rate);
        if (_taken == 0 || now <= _holeUntil || !isPastCut || mayStall || _quirks.holdsLastSample) return 0;
        const Samples &samples = _queue.front().samples;
        const size_t count = std::min(room, samples.size() - _taken - 1);
        std::copy_n(&samples[_taken], count, out);
        quantise(out, count, _quirks.bits);
        _taken += count;
        _queuedSamples -= count;
        _burstSamples += static_cast<long long>(count);
        return count;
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
