// For LD_PRELOAD: the kernel's side of a Raspberry Pi 5's GPIO chip, under the real libgpiod 1 or 2. Notes each level driven.
// libgpiod also wants /dev/gpiochip4 and its entries in /sys, which with-gpiochip makes.
#include <fcntl.h>
#include <linux/gpio.h>
#include <sys/syscall.h>

#include <cstdarg>
#include <map>

#include "world.hpp"

namespace {

constexpr unsigned lines = 54;

std::map<int, unsigned> lineOfRequest;
bool isOutput[lines];

int hold(unsigned line) {
    const int request = ::open("/dev/null", O_RDWR);
    lineOfRequest[request] = line;
    return request;
}

int drive(int request, bool isHigh) {
    isOutput[lineOfRequest[request]] = true;
    world::note("gpio " + std::to_string(lineOfRequest[request]) + " = " + std::to_string(isHigh));
    return 0;
}

int configure(int request, const gpio_v2_line_config &config) {
    uint64_t flags = config.flags, levels = 0;
    for (unsigned i = 0; i < config.num_attrs; i++) {
        const gpio_v2_line_attribute &attribute = config.attrs[i].attr;
        if (attribute.id == GPIO_V2_LINE_ATTR_ID_FLAGS) flags = attribute.flags;
        if (attribute.id == GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES) levels = attribute.values;
    }
    return flags & GPIO_V2_LINE_FLAG_OUTPUT ? drive(request, levels & 1) : 0;
}

}  // namespace

extern "C" int ioctl(int file, unsigned long command, ...) {
    va_list rest;
    va_start(rest, command);
    void *data = va_arg(rest, void *);
    va_end(rest);
    switch (static_cast<unsigned>(command)) {
    case GPIO_GET_CHIPINFO_IOCTL:
        *static_cast<gpiochip_info *>(data) = {"gpiochip4", "pinctrl-rp1", lines};
        return 0;
    case GPIO_GET_LINEINFO_IOCTL:
        return 0;
    case GPIO_GET_LINEHANDLE_IOCTL: {
        auto &asked = *static_cast<gpiohandle_request *>(data);
        asked.fd = hold(asked.lineoffsets[0]);
        return asked.flags & GPIOHANDLE_REQUEST_OUTPUT ? drive(asked.fd, asked.default_values[0]) : 0;
    }
    case GPIOHANDLE_SET_LINE_VALUES_IOCTL:
        return drive(file, static_cast<gpiohandle_data *>(data)->values[0]);
    case GPIO_V2_GET_LINEINFO_IOCTL: {
        auto &info = *static_cast<gpio_v2_line_info *>(data);
        info.flags = isOutput[info.offset] ? GPIO_V2_LINE_FLAG_OUTPUT : GPIO_V2_LINE_FLAG_INPUT;
        return 0;
    }
    case GPIO_V2_GET_LINE_IOCTL: {
        auto &asked = *static_cast<gpio_v2_line_request *>(data);
        asked.fd = hold(asked.offsets[0]);
        return configure(asked.fd, asked.config);
    }
    case GPIO_V2_LINE_SET_CONFIG_IOCTL:
        return configure(file, *static_cast<gpio_v2_line_config *>(data));
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
        return drive(file, static_cast<gpio_v2_line_values *>(data)->bits & 1);
    default:
        return static_cast<int>(::syscall(SYS_ioctl, file, command, data));
    }
}
