#include "server/core/log.h"

#include "server/core/clock.h"
#include "server/core/event.h"

#include <ctype.h>
#include <limits.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    BUFFER_LIMIT = 4 << 20,
    BATCH_US = 5000,
    CLOSE_WAIT_MS = 100,
    NOTICES_PER_PERIOD = 20,
    NOTICE_PERIOD_US = 1000000,
};

static int log_fd = -1;
static bool is_file;
static struct text buffer;
static size_t lost;
static uint64_t batch_end_us;
static size_t notices; /* in this period */
static uint64_t period_end_us;

static void on_event(void *owner, const struct event *event)
{
    (void)owner;
    if (lost || buffer.length > BUFFER_LIMIT)
        lost++;
    else
        event_add_text(&buffer, event);
}

static struct event_listener listener = {.notify = on_event};

void log_open(int fd)
{
    struct stat status = {0};
    struct stat null;

    if (fstat(fd, &status) == 0 && S_ISCHR(status.st_mode) && stat("/dev/null", &null) == 0 &&
        status.st_rdev == null.st_rdev)
        return;
    log_fd = fd;
    is_file = S_ISREG(status.st_mode);
    event_listen(&listener);
}

static void end_period(void)
{
    if (notices > NOTICES_PER_PERIOD && buffer.length <= BUFFER_LIMIT)
        text_addf(&buffer, "%zu more notices in that second are left out\n",
                  notices - NOTICES_PER_PERIOD);
    notices = 0;
}

void log_notice(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    log_library(format, arguments);
    va_end(arguments);
}

void log_library(const char *format, va_list arguments)
{
    const uint64_t now = clock_now_us();

    if (now >= period_end_us) {
        end_period();
        period_end_us = now + NOTICE_PERIOD_US;
    }

    const size_t start = buffer.length;

    if (log_fd < 0 || lost || start > BUFFER_LIMIT || ++notices > NOTICES_PER_PERIOD)
        return;
    text_vaddf(&buffer, format, arguments);
    for (size_t i = start; i < buffer.length; i++) /* it may quote a peer */
        if (!isprint((unsigned char)buffer.data[i]) && buffer.data[i] != '\n')
            buffer.data[i] = '?';
}

/* O_NONBLOCK would also change the descriptor for whoever shares it, so ask before each write. */
static void write_out(int wait_ms)
{
    struct pollfd wait = {.fd = log_fd, .events = POLLOUT};
    size_t done = 0;

    while (done < buffer.length && (is_file || poll(&wait, 1, wait_ms) > 0)) {
        size_t size = buffer.length - done;
        ssize_t written =
            write(log_fd, buffer.data + done, is_file || size < PIPE_BUF ? size : PIPE_BUF);

        if (written <= 0)
            break;
        done += (size_t)written;
    }
    if (done)
        text_drop(&buffer, done);
    if (lost && buffer.length < BUFFER_LIMIT / 2) {
        text_addf(&buffer, "%zu events are missing here: the log could not be written in time\n",
                  lost);
        lost = 0;
    }
}

void log_flush(void)
{
    write_out(0);
}

uint64_t log_flush_batch(void)
{
    if (notices > NOTICES_PER_PERIOD && clock_now_us() >= period_end_us)
        end_period();
    if (!buffer.length && !lost)
        return UINT64_MAX;

    uint64_t now = clock_now_us();

    if (now < batch_end_us)
        return batch_end_us;
    log_flush();
    /* A reader that is behind takes little at a time, so it is offered more at every turn. */
    batch_end_us = buffer.length ? now : now + BATCH_US;
    return UINT64_MAX;
}

void log_close(void)
{
    end_period();
    write_out(CLOSE_WAIT_MS);
    write_out(0);
    event_unlisten(&listener);
    text_free(&buffer);
    log_fd = -1;
}
