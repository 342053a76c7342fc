#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "common/multipart.h"
#include "common/tests/cmocka_all.h"

#define MIXED "multipart/mixed;boundary=b"
#define TWO_PARTS                                                                                  \
    "--b\r\nContent-Type: a/x\r\n\r\none\r\n--b\r\nContent-Type: a/y\r\n\r\ntwo\r\n--b--"

static const char *split(struct multipart *multipart, const char *type, const char *body)
{
    return multipart_split(multipart, type, body, strlen(body));
}

static void every_form_gives_the_same_parts(void **state)
{
    static const char *const forms[][2] = {
        {MIXED, TWO_PARTS},
        {"Multipart/Mixed ; x=\"; boundary=no\"; BOUNDARY = \"b\"", TWO_PARTS},
        {MIXED, "preamble\r\n" TWO_PARTS "\r\nepilogue"},
        {MIXED, "--b \ncontent-type:A/X;q=1\n\none\n--b\nContent-Type:\n a/y\n\ntwo\n--b-- \n"},
        {MIXED, "--b\nContent-Length:  3\nContent-Type: a/x\n\none\n"
                "--b\nContent-Type: a/y\nContent-Length: 99\n\ntwo\n--b--"},
        {"multipart/mixed;boundary=o", "--o\nContent-Type: " MIXED "\n\n" TWO_PARTS "\n--o--"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(forms); i++) {
        struct multipart multipart;

        assert_null(split(&multipart, forms[i][0], forms[i][1]));
        assert_int_equal(multipart.count, 2);
        assert_string_equal(multipart.parts[0].type, "a/x");
        assert_string_equal(multipart.parts[0].data, "one");
        assert_string_equal(multipart_find(&multipart, "a/y")->data, "two");
        multipart_free(&multipart);
    }
}

static void content_is_kept_exactly(void **state)
{
    struct multipart multipart;

    (void)state;
    assert_null(
        split(&multipart, MIXED, "--b\r\n\r\n--bb\r\n\r\n--b\r\nContent-ID: <x@y>\r\n--b--"));
    assert_int_equal(multipart.count, 2);
    assert_string_equal(multipart.parts[0].type, "text/plain");
    assert_string_equal(multipart.parts[0].data, "--bb\r\n");
    assert_int_equal(multipart_find_id(&multipart, "x@y")->size, 0);
    multipart_free(&multipart);

    assert_null(multipart_split(&multipart, "Application/SDP; a=b", "a\0b", 3));
    assert_memory_equal(multipart_find(&multipart, "application/sdp")->data, "a\0b", 4);
    multipart_free(&multipart);
    assert_null(multipart_split(&multipart, MIXED, NULL, 0));
    assert_int_equal(multipart.count, 0);
}

static void broken_bodies_are_refused(void **state)
{
    static const char *const forms[][3] = {
        {"multipart/mixed", TWO_PARTS, "no boundary"},
        {"multipart/mixed;boundary=\"", TWO_PARTS, "no boundary"},
        {"multipart/mixed;boundary=c", TWO_PARTS, "does not occur"},
        {MIXED, "--b\n\none\n--b\n\ntwo", "no closing"},
        {MIXED, "--b\nContent-Type: a/x\n<a xmlns='u:v'/>\n--b--", "no blank line"},
        {MIXED, "--b\nContent-Transfer-Encoding: base64\n\nb25l\n--b--", "transfer encoding"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(forms); i++) {
        struct multipart multipart;
        const char *error = split(&multipart, forms[i][0], forms[i][1]);

        assert_non_null(error);
        assert_non_null(strstr(error, forms[i][2]));
        assert_int_equal(multipart.count, 0);
    }
}

static void parts_are_limited(void **state)
{
    (void)state;
    for (int count = MULTIPART_MAX_PARTS; count <= MULTIPART_MAX_PARTS + 1; count++) {
        struct multipart multipart;
        struct text body = {0};

        for (int i = 0; i < count; i++)
            text_add(&body, "--b\n\nx\n");
        text_add(&body, "--b--");
        assert_int_equal(split(&multipart, MIXED, body.data) != NULL, count > MULTIPART_MAX_PARTS);
        multipart_free(&multipart);
        text_free(&body);
    }
}

static void a_part_cannot_break_out(void **state)
{
    const char *tricky = "x\r\n--part-boundary\r\n--part-1-boundary--\r\n";
    const struct mime_part parts[] = {
        {.type = "a/x",
         .id = "1\r\nContent-Disposition: d",
         .data = tricky,
         .size = strlen(tricky)},
        {.type = "a/y", .disposition = "render", .data = "", .size = 0},
    };
    struct text body = {0};
    char *type = multipart_join(&body, parts, 2);
    struct multipart multipart;

    (void)state;
    assert_null(split(&multipart, type, body.data));
    assert_int_equal(multipart.count, 2);
    assert_string_equal(multipart.parts[0].data, tricky);
    assert_string_equal(multipart.parts[0].id, "1");
    assert_null(multipart.parts[0].disposition);
    assert_string_equal(multipart.parts[1].disposition, "render");
    multipart_free(&multipart);
    text_free(&body);
    free(type);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_same_parts),
        cmocka_unit_test(content_is_kept_exactly),
        cmocka_unit_test(broken_bodies_are_refused),
        cmocka_unit_test(parts_are_limited),
        cmocka_unit_test(a_part_cannot_break_out),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
