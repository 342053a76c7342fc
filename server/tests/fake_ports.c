#include "server/tests/fake_ports.h"

#include "server/media/ports.h"

int fake_ports_open;
bool fake_ports_exhausted;

bool media_ports_open(struct media_ports *ports, const char *address)
{
    (void)address;
    if (fake_ports_exhausted)
        return false;
    *ports = (struct media_ports){{-1, FAKE_SPEECH_PORT}, {-1, FAKE_FLOOR_PORT}};
    fake_ports_open++;
    return true;
}

void media_ports_close(struct media_ports *ports)
{
    (void)ports;
    fake_ports_open--;
}
