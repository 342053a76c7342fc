#include "common/tests/cmocka_all.h"

#include <jwt.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/mem.h"
#include "harness/target/files.h"
#include "harness/target/tokens.h"

#define VALUE "0123456789abcdefghij"

struct fixture {
    char folder[32];
    struct vocabulary vocabulary;
    struct cast *cast;
    struct profile *profile;
    struct secrets secrets;
    struct text errors, out;
};

static int set_up(void **state)
{
    struct fixture *f = mem_alloc(sizeof(*f));

    *f = (struct fixture){.folder = "/tmp/test-secrets-XXXXXX"};
    assert_non_null(mkdtemp(f->folder));
    assert_true(vocabulary_load(&f->vocabulary, "harness/cases/features.json", &f->errors));
    f->vocabulary.cast = f->cast = cast_load("fixtures", &f->errors);
    secrets_put(&f->secrets, "s", VALUE);
    *state = f;
    return 0;
}

static int tear_down(void **state)
{
    struct fixture *f = *state;

    assert_true(folder_remove(f->folder, &f->errors));
    profile_free(f->profile);
    cast_free(f->cast);
    vocabulary_free(&f->vocabulary);
    secrets_free(&f->secrets);
    text_free(&f->errors);
    text_free(&f->out);
    free(f);
    return 0;
}

static const char *revealed(struct fixture *f, const struct secrets *secrets, const char *text)
{
    text_free(&f->out);
    return secrets_reveal(secrets, text, strlen(text), &f->out) ? f->out.data : text;
}

static const char *masked(struct fixture *f, const char *text)
{
    text_free(&f->out);
    text_add(&f->out, text);
    secrets_mask_text(&f->secrets, &f->out);
    return text_string(&f->out);
}

static void assert_exchanged(struct fixture *f, const char *hidden, const char *open)
{
    assert_string_equal(revealed(f, &f->secrets, hidden), open);
    assert_string_equal(masked(f, open), hidden);
}

static void the_length_follows_the_body_alone(void **state)
{
    assert_exchanged(*state, "A\r\nX: {{s}}\r\nContent-Length:   7\r\n\r\n<{{s}}>",
                     "A\r\nX: " VALUE "\r\nContent-Length:   22\r\n\r\n<" VALUE ">");
    assert_exchanged(*state, "A\r\nL : 10\r\n\r\n{{s}}{{s}}", "A\r\nL : 40\r\n\r\n" VALUE VALUE);
    assert_exchanged(*state, "A\r\nl: 1\r\n\r\n.{{s}}", "A\r\nl: 1\r\n\r\n." VALUE);
}

static void an_outer_length_counts_the_digits_of_an_inner_one(void **state)
{
    assert_exchanged(*state, "A\r\nl: 16\r\n\r\nB\r\nl: 5\r\n\r\n{{s}}",
                     "A\r\nl: 32\r\n\r\nB\r\nl: 20\r\n\r\n" VALUE);
}

static void other_text_is_left_alone(void **state)
{
    static const char *const texts[] = {"", "{{", "}}{{", "{{}}", "{{t}}", "0123456789", "\nl:"};

    for (size_t i = 0; i < ARRAY_LEN(texts); i++)
        assert_exchanged(*state, texts[i], texts[i]);
    assert_exchanged(*state, "{{{s}}}\nl: 99999999999999999999\r\n\r\n{{s}}\nl",
                     "{" VALUE "}\nl: 99999999999999999999\r\n\r\n" VALUE "\nl");
}

static void renewed_and_overlapping_secrets_are_masked_whole(void **state)
{
    struct fixture *f = *state;

    secrets_put(&f->secrets, "s", "a-newer-value");
    secrets_put(&f->secrets, "long", VALUE "-and-more");
    assert_string_equal(revealed(f, &f->secrets, "{{s}}"), "a-newer-value");
    assert_string_equal(masked(f, VALUE " a-newer-value " VALUE "-and-more"),
                        "{{s}} {{s}} {{long}}");
}

/* The content has ' for ". */
static void write_file(struct fixture *f, const char *name, const char *content)
{
    struct text text = {0};

    text_add(&text, content);
    for (char *c = strchr(text.data, '\''); c; c = strchr(c, '\''))
        *c = '"';
    assert_true(file_write(f->folder, name, &text, &f->errors));
    text_free(&text);
}

static bool prepare(struct fixture *f, const char *keys, unsigned lanes)
{
    char *content = str_format("{'format': 1, 'address': '127.0.0.1', %s}", keys);
    char *path = str_format("%s/profile.json", f->folder);

    write_file(f, "profile.json", content);
    text_free(&f->errors);
    profile_free(f->profile);
    f->profile = profile_load(path, &f->vocabulary, &f->errors);
    free(content);
    free(path);
    return f->profile && tokens_prepare(f->profile, f->cast, lanes, &f->errors);
}

static const char *token(struct fixture *f, const char *kind, const char *user, unsigned lane)
{
    char *placeholder = token_placeholder(kind, user, lane);

    text_free(&f->out);
    assert_true(secrets_reveal(&f->profile->secrets, placeholder, strlen(placeholder), &f->out));
    free(placeholder);
    return f->out.data;
}

static void each_source_gives_its_token(void **state)
{
    struct fixture *f = *state;

    setenv("TEST_TOKEN", "from-the-environment", 1);
    write_file(f, "bob.txt", "from-a-file\n");
    write_file(f, "base.json", "{'format': 1, 'users': {'bob': {'token': {'command': 'false'}}}}");
    assert_true(
        prepare(f,
                "'extends': 'base.json', 'token': {'command': 'echo $MCPTT_USER=$MCPTT_ID'},"
                "'users': {'alice': {'token': {'env': 'TEST_TOKEN'}},"
                "          'bob': {'token': {'file': 'bob.txt'}}}",
                1));
    assert_string_equal(token(f, "token", "alice", 0), "from-the-environment");
    assert_string_equal(token(f, "token", "bob", 0), "from-a-file");
    assert_string_equal(token(f, "token", "carol", 0), "carol=sip:carol@example.org");
    assert_false(token_available(f->profile, "expired-token", "alice"));
}

static void a_bad_source_is_named_and_its_value_is_not(void **state)
{
    static const struct {
        const char *keys;
        unsigned lanes;
        const char *complaint;
    } rows[] = {
        {"'users': {'bob': {'token': {'env': 'TEST_UNSET'}}}", 1, "of bob: the environment has no"},
        {"'users': {'bob': {'token': {'file': 'none'}}}", 1, "/none"},
        {"'users': {'bob': {'token': {'env': 'TEST_TOKEN'}}}", 2, "for each lane"},
        {"'users': {'bob': {'token': {'env': 'A', 'file': 'b'}}}", 1, "exactly one source"},
        {"'users': {'bob': {'token': 'hush-hush'}}", 1, "\"token\""},
        {"'token': {'command': 'echo hush-hush; false'}", 1, "the command ended with status 1"},
        {"'token': {'command': 'echo hush hush'}", 1, "must be one word"},
        {"'token': {'command': 'echo hush'}", 1, "must be one word"},
        {"'token': {'key-file': 'none'}", 1, "the key for tokens"},
        {"'log-on': ['regster']", 1, "did you mean \"register\""},
    };
    struct fixture *f = *state;

    setenv("TEST_TOKEN", "hush-hush", 1);
    for (size_t i = 0; i < ARRAY_LEN(rows); i++) {
        assert_false(prepare(f, rows[i].keys, rows[i].lanes));
        if (!strstr(f->errors.data, rows[i].complaint) || strstr(f->errors.data, "hush"))
            fail_msg("%s gave: %s", rows[i].keys, f->errors.data);
    }
}

/* The seconds that the token has left, or 0 if the key did not sign it. */
static long lifetime(struct fixture *f, const char *kind, time_t start)
{
    jwt_t *jwt = NULL;
    long left = 0;

    if (jwt_decode(&jwt, token(f, kind, "bob", 2), (const unsigned char *)VALUE, sizeof(VALUE) - 1))
        return 0;
    assert_int_equal(jwt_get_alg(jwt), JWT_ALG_HS256);
    assert_string_equal(jwt_get_grant(jwt, "mcptt_id"), "sip:bob.lane2@example.org");
    left = jwt_get_grant_int(jwt, "exp") - start;
    jwt_free(jwt);
    return left;
}

static void each_minted_token_has_just_its_own_fault(void **state)
{
    struct fixture *f = *state;
    const time_t start = time(NULL);

    write_file(f, "key", VALUE);
    assert_true(prepare(f, "'token': {'key-file': 'key'}", 3));
    assert_true(lifetime(f, "token", start) > 86400);
    assert_true(lifetime(f, "expired-token", start) < 0);
    assert_int_equal(lifetime(f, "forged-token", start), 0);

    const long left = lifetime(f, "short-token", start);

    assert_in_range(left, 2, 2 + time(NULL) - start);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_length_follows_the_body_alone),
        TEST(an_outer_length_counts_the_digits_of_an_inner_one),
        TEST(other_text_is_left_alone),
        TEST(renewed_and_overlapping_secrets_are_masked_whole),
        TEST(each_source_gives_its_token),
        TEST(a_bad_source_is_named_and_its_value_is_not),
        TEST(each_minted_token_has_just_its_own_fault),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
