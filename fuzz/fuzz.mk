# `make fuzz` runs each of fuzz/targets/ under libFuzzer; `make test` runs it as a property test.
FUZZ_SECONDS ?= 300
FUZZ_CC ?= clang
FUZZ_TARGETS ?= $(basename $(notdir $(wildcard fuzz/targets/*.c)))
FUZZ_PACKAGES := $(RUN_PACKAGES) clang libclang-rt-14-dev
PROPERTY_TESTS := $(FUZZ_TARGETS:%=$(BUILD)/properties/%)

.PHONY: fuzz run-fuzz

fuzz:
	@scripts/install-packages $(FUZZ_PACKAGES)
	@$(MAKE) --no-print-directory -j$(JOBS) CC='$(FUZZ_CC)' BUILD=$(BUILD)/fuzz \
		CFLAGS='-O1 -g $(SANITIZERS) -fsanitize=fuzzer-no-link' run-fuzz

run-fuzz: $(FUZZ_TARGETS:%=$(BUILD)/fuzzers/%)
	@fuzz/run $(JOBS) $(FUZZ_SECONDS) $^

run-tests: $(PROPERTY_TESTS)

# A target is named after the one side that it links: $(1). The driver $(4) makes it a $(3).
define fuzz_rule
$(BUILD)/$(3)/$(1)_%: $(BUILD)/obj/fuzz/targets/$(1)_%.o \
		$(call objects,fuzz/$(4).c fuzz/mutate.c fuzz/support.c) $(BUILD)/lib$(1).a \
		$(BUILD)/libcommon.a
	@mkdir -p $$(@D)
	@$$(call link,$(2)) $(5)
endef
fuzz_rules = $(eval $(call fuzz_rule,$(1),$(2),properties,properties))\
	$(eval $(call fuzz_rule,$(1),$(2),fuzzers,libfuzzer,-fsanitize=fuzzer))

$(call fuzz_rules,common,$(HARNESS_LIBRARIES))
$(call fuzz_rules,harness,$(HARNESS_LIBRARIES))
$(call fuzz_rules,server,$(SERVER_LIBRARIES))
