# make bench [ROWS='cpu floor'] [SIZE=PERCENT]: see docs/performance.md.
.PHONY: bench

$(BUILD)/mcptt-bench: $(call product,bench) $(BUILD)/obj/bench/main.o $(BUILD)/libharness.a \
		$(BUILD)/libcommon.a
	@echo "LD $@"
	@$(call link,$(HARNESS_LIBRARIES))

bench:
	@scripts/install-packages $(RUN_PACKAGES) kamailio
	@$(MAKE) --no-print-directory -j$(JOBS) all $(BUILD)/mcptt-bench
	$(BUILD)/mcptt-bench $(if $(SIZE),--size $(SIZE)) $(ROWS)
