/* The yardstick for a call's CPU. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench/bench.h"

#define KAMAILIO "/usr/sbin/kamailio"

enum {
    START_LIMIT_MS = 20000,
    LOOK_MS = 10,
};

static _Noreturn void become_proxy(const char *data, const struct endpoint *listen,
                                   const char *next_hop, int log)
{
    sigset_t none;

    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    dup2(log, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    /* With its default allocator it takes several times the CPU. */
    execl(KAMAILIO, KAMAILIO, "-DD", "-E", "-x", "tlsf", "-m", "1024", "-Y", P_tmpdir, "-f",
          str_format("%s/bench/proxy.cfg", data), "-l",
          str_format("udp:%s:%u", listen->host, listen->port), "-A",
          str_format("NEXT_HOP=\"sip:%s\"", next_hop), (char *)NULL);
    perror(KAMAILIO);
    _exit(127);
}

pid_t proxy_start(struct bench *bench, const struct endpoint *listen, const char *next_hop)
{
    const int log = memfd_create("proxy", MFD_CLOEXEC);
    const pid_t proxy = log < 0 ? -1 : fork();
    char said[4096] = "";
    bool ready = false, alive = proxy > 0;

    if (proxy == 0)
        become_proxy(bench->kit.home.data, listen, next_hop, log);
    for (int waited = 0; alive && !ready && waited < START_LIMIT_MS; waited += LOOK_MS) {
        usleep(LOOK_MS * 1000);
        alive = waitpid(proxy, NULL, WNOHANG) == 0;
        ready = pread(log, said, sizeof(said) - 1, 0) > 0 && strstr(said, "proxy is ready");
    }
    if (log >= 0)
        close(log);
    if (alive && ready)
        return proxy;
    text_addf(&bench->errors, "Kamailio did not start: %s\n", proxy < 0 ? strerror(errno) : said);
    if (alive)
        proxy_stop(proxy);
    return 0;
}

void proxy_stop(pid_t proxy)
{
    kill(proxy, SIGTERM);
    waitpid(proxy, NULL, 0);
}
