# make bench [ROWS='cpu floor'] [SIZE=PERCENT]: see docs/performance.md.
.PHONY: bench bench-faults

$(BUILD)/mcptt-bench: $(call product,bench) $(BUILD)/obj/bench/main.o $(BUILD)/libharness.a \
		$(BUILD)/libcommon.a
	@echo "LD $@"
	@$(call link,$(HARNESS_LIBRARIES))

bench:
	@scripts/install-packages $(RUN_PACKAGES) kamailio
	@$(MAKE) --no-print-directory -j$(JOBS) all $(BUILD)/mcptt-bench
	$(BUILD)/mcptt-bench $(if $(SIZE),--size $(SIZE)) $(ROWS)

# Overload, and rest after many calls: see docs/faults.md.
bench-faults: all
	@scripts/install-packages python3
	@status=0; for row in overload rest; do \
		python3 tests/endurance.py $$row $(BUILD)/mcptt-server || status=1; done; exit $$status
