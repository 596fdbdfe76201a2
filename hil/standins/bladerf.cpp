// Stands in for libbladeRF 2, on a bladeRF 2.0 micro: full duplex, two receivers, a counter that stamps what is received and
// times what is sent, and its own transmitter 45 dB down. Only the synchronous interface with metadata is here.
#include <libbladeRF.h>

#include "air.hpp"

struct bladerf {
    static constexpr double transmitFullScaleDbm = -60;  // At a gain of zero.
    static constexpr unsigned buffersOnTheirWay = 4;     // Between the host and the antenna.

    // Indexed by direction.
    struct Side {
        double rate = 30.72e6;
        bladerf_frequency carrierHz = 2400000000;
        bladerf_bandwidth bandwidthHz = 18000000;
        unsigned buffers = 0, bufferSamples = 0;
    } sides[2];

    bladerf_gain gainsDb[4] = {};  // Indexed by channel.
    unsigned antennas = 1;
    double epoch = world::now();  // When the counters were zero.
    double nextHeard = 0;
    bool isInBurst = false;
    air::Transmitter tx;
    air::Receiver rx[2]{air::Receiver(0), air::Receiver(1)};
    std::vector<int16_t> oneAntenna;

    Side &side(bladerf_channel channel) { return sides[BLADERF_CHANNEL_IS_TX(channel) ? BLADERF_TX : BLADERF_RX]; }

    double ticksPerSecond(bladerf_direction direction) const { return sides[direction].rate * world::crystal(); }

    bladerf_timestamp ticksAt(bladerf_direction direction, double time) const {
        return static_cast<bladerf_timestamp>(std::llround((time - epoch) * ticksPerSecond(direction)));
    }

    int apply() {
        for (int antenna : {0, 1}) {
            rx[antenna].rate = sides[BLADERF_RX].rate;
            rx[antenna].carrierHz = static_cast<double>(sides[BLADERF_RX].carrierHz);
            rx[antenna].fullScaleDbm = -gainsDb[BLADERF_CHANNEL_RX(antenna)];
            rx[antenna].echoLossDb = 45;
        }
        if (world::setting("STANDIN_FIRST_ANTENNA_OFF", 0) != 0) rx[0].lossDb = INFINITY;
        const Side &sender = sides[BLADERF_TX];
        tx.tune(sender.rate, static_cast<double>(sender.carrierHz), transmitFullScaleDbm + gainsDb[BLADERF_CHANNEL_TX(0)]);
        return world::isPlugged() ? 0 : BLADERF_ERR_NODEV;
    }

    template <typename Value, typename Given>
    int set(Value &setting, Given value) {
        setting = static_cast<Value>(value);
        return apply();
    }
};

template <typename Value, typename Known>
static int answer(Value *asked, Known value) {
    *asked = value;
    return world::isPlugged() ? 0 : BLADERF_ERR_NODEV;
}

// Nonzero if no samples can move.
static int streamError(unsigned timeoutMs) {
    if (!world::isPlugged()) return BLADERF_ERR_IO;
    if (!world::isStalled()) return 0;
    world::sleepUntil(world::now() + timeoutMs / 1e3);
    return BLADERF_ERR_TIMEOUT;
}

int bladerf_sync_config(bladerf *device, bladerf_channel_layout layout, bladerf_format format, unsigned buffers,
                        unsigned bufferSamples, unsigned, unsigned) {
    if (format != BLADERF_FORMAT_SC16_Q11_META || layout == BLADERF_TX_X2) return BLADERF_ERR_UNSUPPORTED;
    const bool sends = layout == BLADERF_TX_X1;
    bladerf::Side &side = device->sides[sends ? BLADERF_TX : BLADERF_RX];
    side.buffers = buffers;
    side.bufferSamples = bufferSamples;
    if (!sends) device->antennas = layout == BLADERF_RX_X2 ? 2 : 1;
    return device->apply();
}

int bladerf_enable_module(bladerf *device, bladerf_channel channel, bool isOn) {
    const bool sends = BLADERF_CHANNEL_IS_TX(channel);
    if (isOn) world::note(sends ? "sending" : "receiving");
    if (sends && !isOn) device->tx.cut();
    if (!sends) device->nextHeard = 0;
    return device->apply();
}

int bladerf_sync_rx(bladerf *device, void *samples, unsigned total, bladerf_metadata *metadata, unsigned timeoutMs) {
    if (const int error = streamError(timeoutMs)) return error;
    const unsigned antennas = device->antennas, count = total / antennas;
    const bladerf::Side &side = device->sides[BLADERF_RX];
    if (device->nextHeard == 0) device->nextHeard = world::now();
    const double expected = device->nextHeard, seconds = device->rx[0].seconds(count);
    const double start = air::awaitBuffer(device->nextHeard, seconds, side.buffers * side.bufferSamples / total);
    device->oneAntenna.resize(2 * count);
    for (unsigned antenna = 0; antenna < antennas; antenna++) {
        device->rx[antenna].hear(start, device->oneAntenna.data(), count, 12);
        for (unsigned n = 0; n < count; n++) {
            std::copy_n(&device->oneAntenna[2 * n], 2, static_cast<int16_t *>(samples) + 2 * (n * antennas + antenna));
        }
    }
    metadata->timestamp = device->ticksAt(BLADERF_RX, start);
    metadata->status = start > expected + seconds / 2 ? BLADERF_META_STATUS_OVERRUN : 0;
    metadata->actual_count = total;
    return 0;
}

int bladerf_sync_tx(bladerf *device, const void *samples, unsigned count, bladerf_metadata *metadata, unsigned timeoutMs) {
    if (const int error = streamError(timeoutMs)) return error;
    const bool starts = (metadata->flags & BLADERF_META_FLAG_TX_BURST_START) != 0;
    if (starts == device->isInBurst) return BLADERF_ERR_INVAL;
    const bladerf::Side &side = device->sides[BLADERF_TX];
    const double rate = device->ticksPerSecond(BLADERF_TX);
    double time = world::now() + (starts ? bladerf::buffersOnTheirWay * side.bufferSamples / rate : 0);
    if (starts && (metadata->flags & BLADERF_META_FLAG_TX_NOW) == 0) {
        time = device->epoch + static_cast<double>(metadata->timestamp) / rate;
        if (time < std::max(world::now(), device->tx.emptyAt())) return BLADERF_ERR_TIME_PAST;
        world::note("a timed burst");
    }
    const double hole = device->tx.queue(static_cast<const int16_t *>(samples), count, 16, time);
    if (hole > 0 && !starts) world::note("host late, not sent", hole);
    device->isInBurst = (metadata->flags & BLADERF_META_FLAG_TX_BURST_END) == 0;
    world::sleepUntil(device->tx.emptyAt() - side.buffers * side.bufferSamples / rate);
    return 0;
}

int bladerf_get_timestamp(bladerf *device, bladerf_direction direction, bladerf_timestamp *ticks) {
    return answer(ticks, device->ticksAt(direction, world::now()));
}

int bladerf_config_gpio_read(bladerf *, uint32_t *bits) { return answer(bits, BLADERF_GPIO_TIMESTAMP); }

// Clearing one of these bits resets the counters.
int bladerf_config_gpio_write(bladerf *device, uint32_t bits) {
    return device->set(device->epoch, (bits & BLADERF_GPIO_TIMESTAMP) != 0 ? device->epoch : world::now());
}

void bladerf_init_devinfo(bladerf_devinfo *info) {
    *info = {};
    std::snprintf(info->serial, sizeof info->serial, "%032d", world::station());
}

int bladerf_get_devinfo_from_str(const char *, bladerf_devinfo *info) {
    bladerf_init_devinfo(info);
    return 0;
}

int bladerf_get_device_list(bladerf_devinfo **list) {
    if (!world::isPlugged()) return BLADERF_ERR_NODEV;
    *list = new bladerf_devinfo;
    bladerf_init_devinfo(*list);
    return 1;
}

void bladerf_free_device_list(bladerf_devinfo *list) { delete list; }

int bladerf_open_with_devinfo(bladerf **device, bladerf_devinfo *) {
    return answer(device, world::isPlugged() ? new bladerf : nullptr);
}

void bladerf_close(bladerf *device) { delete device; }

bool bladerf_devinfo_matches(const bladerf_devinfo *, const bladerf_devinfo *) { return true; }

const char *bladerf_backend_str(bladerf_backend) { return "libusb"; }

const char *bladerf_get_board_name(bladerf *) { return "bladerf2"; }

size_t bladerf_get_channel_count(bladerf *, bladerf_direction) { return 2; }

int bladerf_set_rational_sample_rate(bladerf *device, bladerf_channel channel, bladerf_rational_rate *rate,
                                     bladerf_rational_rate *) {
    return device->set(device->side(channel).rate, rate->integer);
}

int bladerf_get_rational_sample_rate(bladerf *device, bladerf_channel channel, bladerf_rational_rate *rate) {
    return answer(rate, bladerf_rational_rate{static_cast<uint64_t>(device->side(channel).rate), 0, 1});
}

int bladerf_set_frequency(bladerf *device, bladerf_channel channel, bladerf_frequency hertz) {
    return device->set(device->side(channel).carrierHz, hertz);
}

int bladerf_get_frequency(bladerf *device, bladerf_channel channel, bladerf_frequency *hertz) {
    return answer(hertz, device->side(channel).carrierHz);
}

int bladerf_set_bandwidth(bladerf *device, bladerf_channel channel, bladerf_bandwidth hertz, bladerf_bandwidth *) {
    return device->set(device->side(channel).bandwidthHz, hertz);
}

int bladerf_get_bandwidth(bladerf *device, bladerf_channel channel, bladerf_bandwidth *hertz) {
    return answer(hertz, device->side(channel).bandwidthHz);
}

int bladerf_set_gain(bladerf *device, bladerf_channel channel, int db) { return device->set(device->gainsDb[channel], db); }

int bladerf_get_gain(bladerf *device, bladerf_channel channel, int *db) { return answer(db, device->gainsDb[channel]); }

int bladerf_set_gain_mode(bladerf *device, bladerf_channel, bladerf_gain_mode) { return device->apply(); }

int bladerf_get_gain_mode(bladerf *, bladerf_channel, bladerf_gain_mode *mode) { return answer(mode, BLADERF_GAIN_MANUAL); }

static const bladerf_range rates{520834, 61440000, 2, 1}, frequencies{70000000, 6000000000, 2, 1},
    bandwidths{200000, 56000000, 1, 1}, receiveGains{-15, 60, 1, 1}, transmitGains{-23, 66, 1, 1};

int bladerf_get_sample_rate_range(bladerf *, bladerf_channel, const bladerf_range **range) { return answer(range, &rates); }

int bladerf_get_frequency_range(bladerf *, bladerf_channel, const bladerf_range **range) { return answer(range, &frequencies); }

int bladerf_get_bandwidth_range(bladerf *, bladerf_channel, const bladerf_range **range) { return answer(range, &bandwidths); }

int bladerf_get_gain_range(bladerf *, bladerf_channel channel, const bladerf_range **range) {
    return answer(range, BLADERF_CHANNEL_IS_TX(channel) ? &transmitGains : &receiveGains);
}

// The driver links these, and can do without them. The label gives each its name, whatever the header says of its arguments.
#define UNSUPPORTED(name)                                \
    int unsupported_##name() __asm__("bladerf_" #name); \
    int unsupported_##name() { return BLADERF_ERR_UNSUPPORTED; }

UNSUPPORTED(device_reset) UNSUPPORTED(erase_stored_fpga) UNSUPPORTED(expansion_attach) UNSUPPORTED(expansion_get_attached)
UNSUPPORTED(expansion_gpio_dir_masked_write) UNSUPPORTED(expansion_gpio_dir_read) UNSUPPORTED(expansion_gpio_dir_write)
UNSUPPORTED(expansion_gpio_masked_write) UNSUPPORTED(expansion_gpio_read) UNSUPPORTED(expansion_gpio_write)
UNSUPPORTED(flash_firmware) UNSUPPORTED(flash_fpga) UNSUPPORTED(fpga_version) UNSUPPORTED(fw_version)
UNSUPPORTED(get_correction) UNSUPPORTED(get_fpga_size) UNSUPPORTED(get_gain_stage) UNSUPPORTED(get_gain_stage_range)
UNSUPPORTED(get_gain_stages) UNSUPPORTED(get_loopback) UNSUPPORTED(get_loopback_modes) UNSUPPORTED(get_rfic_register)
UNSUPPORTED(get_rfic_rssi) UNSUPPORTED(get_rfic_temperature) UNSUPPORTED(get_serial_struct)
UNSUPPORTED(is_loopback_mode_supported) UNSUPPORTED(jump_to_bootloader) UNSUPPORTED(lms_read) UNSUPPORTED(lms_write)
UNSUPPORTED(load_fpga) UNSUPPORTED(set_correction) UNSUPPORTED(set_gain_stage) UNSUPPORTED(set_loopback)
UNSUPPORTED(set_lpf_mode) UNSUPPORTED(set_rfic_register) UNSUPPORTED(set_sampling) UNSUPPORTED(xb200_get_path)
UNSUPPORTED(xb200_set_filterbank) UNSUPPORTED(xb200_set_path)
