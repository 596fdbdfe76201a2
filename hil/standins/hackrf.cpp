// Stands in for libhackrf 2022.09: four transfers in flight, filled at once on starting and dropped on stopping.
#include <libhackrf/hackrf.h>

#include "air.hpp"

struct hackrf_device {
    double rate = 10e6, carrierHz = 900e6;
    int lnaDb = 16, vgaDb = 16, txVgaDb = 0, amplifier = 0;
    std::atomic<bool> isStreaming{false};

    int apply() {
        _rx.rate = rate;
        _rx.carrierHz = carrierHz;
        _rx.fullScaleDbm = 5 - lnaDb - vgaDb - amplifierDb * amplifier;
        if (_isSending) _tx.tune(rate, carrierHz, -47 + txVgaDb + amplifierDb * amplifier);
        return world::isPlugged() ? HACKRF_SUCCESS : HACKRF_ERROR_LIBUSB;
    }

    // After a change of mode or frequency.
    int settle() {
        world::sleepUntil(world::now() + 0.005);
        return apply();
    }

    int setGain(int &stage, uint32_t value, uint32_t highest, uint32_t step) {
        if (value > highest) return HACKRF_ERROR_INVALID_PARAM;
        stage = static_cast<int>(value - value % step);
        return apply();
    }

    int start(bool sends, hackrf_sample_block_cb_fn callback, void *context) {
        if (_usb.joinable()) return HACKRF_ERROR_LIBUSB;
        _isSending = sends;
        _callback = callback;
        _context = context;
        if (settle() != HACKRF_SUCCESS) return HACKRF_ERROR_LIBUSB;
        world::note(sends ? "sending" : amplifier ? "receiving through the amplifier" : "receiving");
        isStreaming = true;
        for (int i = 0; sends && i < transfers && transfer(); i++) _tx.queue(_buffer.data(), samples, 256);
        _usb = std::thread([this] {
            _isSending ? send() : receive();
            isStreaming = false;
        });
        return HACKRF_SUCCESS;
    }

    int stop() {
        isStreaming = false;
        if (_usb.joinable()) _usb.join();
        if (_isSending) _tx.cut();
        _isSending = false;
        return apply();
    }

private:
    static constexpr int transfers = 4, samples = 131072, bytes = 2 * samples, amplifierDb = 11;

    air::Transmitter _tx;
    air::Receiver _rx;
    bool _isSending = false;
    hackrf_sample_block_cb_fn _callback = nullptr;
    void *_context = nullptr;
    std::thread _usb;
    std::vector<int8_t> _buffer = std::vector<int8_t>(bytes);

    bool isZeroFrom(int byte) const {
        return std::all_of(_buffer.begin() + byte, _buffer.end(), [](int8_t part) { return part == 0; });
    }

    bool transfer() {
        hackrf_transfer block{this, reinterpret_cast<uint8_t *>(_buffer.data()), bytes, bytes, _context, _context};
        return isStreaming && world::isPlugged() && _callback(&block) == 0;
    }

    // False if the stream was stopped meanwhile.
    bool streamsUntil(double time) const {
        constexpr double step = 0.002;
        while (isStreaming && (world::now() < time - step || world::isStalled())) world::sleepUntil(world::now() + step);
        world::sleepUntil(isStreaming ? time : 0);
        return isStreaming;
    }

    void receive() {
        const double seconds = _rx.seconds(samples);
        for (double next = world::now(); streamsUntil(next + seconds);) {
            _rx.hear(air::awaitBuffer(next, seconds, transfers), _buffer.data(), samples, 8);
            if (!transfer()) return;
        }
    }

    void send() {
        bool isToStarve = world::setting("STANDIN_STARVE", 0) != 0;
        while (streamsUntil(_tx.emptyAt() - (transfers - 1) * _rx.seconds(samples))) {
            const bool wasInSignal = !isZeroFrom(bytes - 64);
            if (!transfer()) return;

            // To the driver, having its queue emptied is the same as a host that was late in filling it.
            while (isToStarve && wasInSignal && !isZeroFrom(0) && transfer()) continue;
            isToStarve &= !wasInSignal;
            if (wasInSignal && isZeroFrom(0)) world::note("host late, the driver ran dry within a burst");
            if (const double hole = _tx.queue(_buffer.data(), samples, 256); hole > 0) world::note("host late, not sent", hole);
        }
    }
};

uint32_t hackrf_compute_baseband_filter_bw(uint32_t hertz) {
    uint32_t found = 1750000;
    for (double megahertz : {2.5, 3.5, 5., 5.5, 6., 7., 8., 9., 10., 12., 14., 15., 20., 24., 28.}) {
        if (megahertz * 1e6 <= hertz) found = static_cast<uint32_t>(megahertz * 1e6);
    }
    return found;
}

uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hertz) { return hackrf_compute_baseband_filter_bw(hertz - 1); }

int hackrf_init() { return HACKRF_SUCCESS; }

int hackrf_exit() { return HACKRF_SUCCESS; }

hackrf_device_list_t *hackrf_device_list() {
    auto *list = new hackrf_device_list_t{};
    list->devicecount = world::isPlugged();
    return list;
}

void hackrf_device_list_free(hackrf_device_list_t *list) { delete list; }

int hackrf_device_list_open(hackrf_device_list_t *, int, hackrf_device **device) { return hackrf_open_by_serial("", device); }

int hackrf_open_by_serial(const char *, hackrf_device **device) {
    if (!world::isPlugged()) return HACKRF_ERROR_NOT_FOUND;
    *device = new hackrf_device;
    return HACKRF_SUCCESS;
}

int hackrf_close(hackrf_device *device) {
    device->stop();
    delete device;
    return HACKRF_SUCCESS;
}

int hackrf_board_id_read(hackrf_device *, uint8_t *id) {
    *id = BOARD_ID_HACKRF_ONE;
    return HACKRF_SUCCESS;
}

const char *hackrf_board_id_name(hackrf_board_id) { return "HackRF One"; }

const char *hackrf_error_name(hackrf_error error) { return error == HACKRF_ERROR_INVALID_PARAM ? "bad parameter" : "USB error"; }

int hackrf_version_string_read(hackrf_device *, char *text, uint8_t size) {
    std::snprintf(text, size, "stand-in");
    return HACKRF_SUCCESS;
}

int hackrf_board_partid_serialno_read(hackrf_device *, read_partid_serialno_t *ids) {
    *ids = {{1, 2}, {0, 0, 0, 0xa0U + world::station()}};
    return HACKRF_SUCCESS;
}

int hackrf_si5351c_read(hackrf_device *, uint16_t, uint16_t *value) {
    constexpr uint16_t internalClock = 0x51;
    *value = internalClock;
    return HACKRF_SUCCESS;
}

int hackrf_set_sample_rate(hackrf_device *device, double hertz) {
    device->rate = hertz;
    return device->apply();
}

int hackrf_set_freq(hackrf_device *device, uint64_t hertz) {
    device->carrierHz = static_cast<double>(hertz);
    return device->settle();
}

int hackrf_set_baseband_filter_bandwidth(hackrf_device *device, uint32_t) { return device->apply(); }

int hackrf_set_antenna_enable(hackrf_device *device, uint8_t) { return device->apply(); }

int hackrf_set_amp_enable(hackrf_device *device, uint8_t isOn) { return device->setGain(device->amplifier, isOn, 1, 1); }

int hackrf_set_lna_gain(hackrf_device *device, uint32_t db) { return device->setGain(device->lnaDb, db, 40, 8); }

int hackrf_set_vga_gain(hackrf_device *device, uint32_t db) { return device->setGain(device->vgaDb, db, 62, 2); }

int hackrf_set_txvga_gain(hackrf_device *device, uint32_t db) { return device->setGain(device->txVgaDb, db, 47, 1); }

int hackrf_start_rx(hackrf_device *device, hackrf_sample_block_cb_fn call, void *own) { return device->start(false, call, own); }

int hackrf_start_tx(hackrf_device *device, hackrf_sample_block_cb_fn call, void *own) { return device->start(true, call, own); }

int hackrf_stop_rx(hackrf_device *device) { return device->stop(); }

int hackrf_stop_tx(hackrf_device *device) { return device->stop(); }

int hackrf_is_streaming(hackrf_device *device) { return device->isStreaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED; }
