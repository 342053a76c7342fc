#ifndef HARNESS_REPORT_EVIDENCE_H
#define HARNESS_REPORT_EVIDENCE_H

#include "harness/catalogue/plan.h"
#include "harness/judge/trace.h"

/* Makes the folder, with trace.json, trace.pcap, messages.log and sipp-commands.txt in it. */
bool evidence_write(const char *folder, const struct plan *plan, const struct trace *trace,
                    struct text *errors);

#endif
