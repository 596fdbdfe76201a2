// Stands in for librtlsdr, on a stick with an R820T: unsigned bytes, and 15 transfers in flight unless told otherwise.
#include <rtl-sdr.h>

#include <cerrno>

#include "air.hpp"

struct rtlsdr_dev {
    air::Receiver rx;
    int tenthsOfDb = 0;
    std::atomic<bool> isCancelled{false};
};

static const int gains[] = {0,   9,   14,  27,  37,  77,  87,  125, 144, 157, 166, 197, 207, 229, 254,
                            280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496};

uint32_t rtlsdr_get_device_count() { return world::isPlugged(); }

const char *rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U OEM"; }

int rtlsdr_get_device_usb_strings(uint32_t, char *maker, char *product, char *serial) {
    std::strcpy(maker, "Stand-in");
    std::strcpy(product, "RTL2838UHIDIR");
    std::strcpy(serial, "00000001");
    return 0;
}

int rtlsdr_get_index_by_serial(const char *) { return world::isPlugged() ? 0 : -2; }

int rtlsdr_open(rtlsdr_dev_t **device, uint32_t) {
    if (!world::isPlugged()) return -1;
    *device = new rtlsdr_dev;
    return 0;
}

int rtlsdr_close(rtlsdr_dev_t *device) {
    delete device;
    return 0;
}

rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t *) { return RTLSDR_TUNER_R820T; }

int rtlsdr_set_center_freq(rtlsdr_dev_t *device, uint32_t hertz) {
    device->rx.carrierHz = hertz;
    return 0;
}

uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t *device) { return static_cast<uint32_t>(device->rx.carrierHz); }

int rtlsdr_set_sample_rate(rtlsdr_dev_t *device, uint32_t hertz) {
    if (hertz <= 225000 || hertz > 3200000 || (hertz > 300000 && hertz <= 900000)) return -EINVAL;
    device->rx.rate = hertz;
    return 0;
}

uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t *device) { return static_cast<uint32_t>(device->rx.rate); }

int rtlsdr_get_tuner_gains(rtlsdr_dev_t *, int *list) {
    if (list) std::copy(std::begin(gains), std::end(gains), list);
    return std::size(gains);
}

int rtlsdr_set_tuner_gain(rtlsdr_dev_t *device, int tenthsOfDb) {
    device->tenthsOfDb = tenthsOfDb;
    device->rx.fullScaleDbm = -15 - *std::lower_bound(gains, std::end(gains) - 1, tenthsOfDb) / 10.0;
    return 0;
}

int rtlsdr_get_tuner_gain(rtlsdr_dev_t *device) { return device->tenthsOfDb; }

int rtlsdr_reset_buffer(rtlsdr_dev_t *device) {
    device->isCancelled = false;
    return 0;
}

int rtlsdr_cancel_async(rtlsdr_dev_t *device) {
    device->isCancelled = true;
    return 0;
}

int rtlsdr_read_async(rtlsdr_dev_t *device, rtlsdr_read_async_cb_t callback, void *context, uint32_t transfers, uint32_t bytes) {
    std::vector<uint8_t> buffer(bytes > 0 && bytes % 512 == 0 ? bytes : 262144);
    const size_t count = buffer.size() / 2;
    world::note("receiving");
    for (double next = world::now(); !device->isCancelled && world::isPlugged();) {
        const double start = air::awaitBuffer(next, device->rx.seconds(count), transfers > 0 ? transfers : 15);
        device->rx.hear(start, buffer.data(), count, 8, 128);
        if (!world::isStalled()) callback(buffer.data(), static_cast<uint32_t>(buffer.size()), context);
    }
    return 0;
}

// These have no effect on the air.
int rtlsdr_get_usb_strings(rtlsdr_dev_t *, char *, char *, char *) { return 0; }
int rtlsdr_set_freq_correction(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_get_freq_correction(rtlsdr_dev_t *) { return 0; }
int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t *, uint32_t) { return 0; }
int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t *, int, int) { return 0; }
int rtlsdr_set_agc_mode(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_set_bias_tee(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_set_direct_sampling(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t *, int) { return -2; }
int rtlsdr_set_testmode(rtlsdr_dev_t *, int) { return 0; }
