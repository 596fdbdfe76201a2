/* Stands in for libgpiod 1. A line is a file in $FAKE_GPIO that holds 0 or 1, and keeps it when its holder dies. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { LINES = 54, DIRECTION_OUTPUT = 2 };

/* A line's handle points at its own element. */
static char lines[LINES];

const char *gpiod_version_string(void) { return "1.6.3"; }

void *gpiod_chip_open_by_number(unsigned number) { return number == 0 ? lines : NULL; }

void gpiod_chip_close(void *chip) { (void)chip; }

unsigned gpiod_chip_num_lines(void *chip) { (void)chip; return LINES; }

char *gpiod_chip_get_line(char *chip, unsigned offset) { return offset < LINES ? chip + offset : NULL; }

int gpiod_line_direction(char *line) { (void)line; return DIRECTION_OUTPUT; }

void gpiod_line_release(char *line) { (void)line; }

int gpiod_line_set_value(char *line, int value)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/line-%d", getenv("FAKE_GPIO"), (int)(line - lines));
    int file = open(path, O_WRONLY | O_CREAT, 0600);
    ssize_t written = write(file, value ? "1" : "0", 1);
    close(file);
    return written == 1 ? 0 : -1;
}

int gpiod_line_request_output(char *line, const char *consumer, int value)
{
    (void)consumer;
    return gpiod_line_set_value(line, value);
}
