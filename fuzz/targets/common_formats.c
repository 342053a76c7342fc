/* Multipart bodies, encodings, JSON files, XML and the framing of RTCP APP packets. */
#include <stdlib.h>
#include <string.h>

#include "common/encoding.h"
#include "common/json_file.h"
#include "common/mem.h"
#include "common/multipart.h"
#include "common/rtcp_app.h"
#include "common/xml.h"
#include "fuzz/fuzz.h"
#include "fuzz/samples.h"

const unsigned long target_test_runs = 2000;

void target_start(struct vec *seeds)
{
    SEED(seeds, SAMPLE_MULTIPART_TYPE "\n" SAMPLE_MULTIPART);
    SEED(seeds, "Multipart/Mixed; boundary=\"a b\"\npreamble\n--a b \n\nplain\n--a b--");
    SEED(seeds, SAMPLE_INFO);
    SEED(seeds, "<a xmlns='urn:&lt;'/>");
    SEED(seeds, "<a xmlns:b='urn:&amp;&quot;&apos;&gt;&#10;'/>");
    SEED(seeds, "<!DOCTYPE a [<!ENTITY e \"x\">]><a>&e;</a>");
    SEED(seeds, SAMPLE_FLOOR_PACKET SAMPLE_SESSION_PACKET);
    SEED(seeds, "\xFF\xFE{\0\"\0\x3D\xD8\0\xDE\"\0:\0[\0]\0}\0");
    SEED(seeds, "\xEF\xBB\xBF{\"a\\\"\": [1.5, {\"b\": null}],\r\n\"\\u00e9\": true}");
    seed_files(seeds, "fixtures/targets/*.json");
}

/* The first line is the Content-Type. */
static void check_multipart(const char *bytes, size_t size, const char *string)
{
    const size_t head = strcspn(string, "\n");
    char *type = mem_copy(string, head);
    struct multipart read, again;
    struct text joined = {0};

    if (multipart_split(&read, type, bytes + head + (head < size), size - head - (head < size)))
        REQUIRE(read.count == 0);
    REQUIRE(read.count <= MULTIPART_MAX_PARTS);
    free(type);
    if (read.count > 1) {
        type = multipart_join(&joined, read.parts, read.count);
        REQUIRE(!multipart_split(&again, type, joined.data, joined.length));
        REQUIRE(again.count == read.count);
        for (size_t i = 0; i < read.count; i++)
            REQUIRE(again.parts[i].size == read.parts[i].size &&
                    memcmp(again.parts[i].data, read.parts[i].data, read.parts[i].size) == 0);
        multipart_free(&again);
        free(type);
    }
    text_free(&joined);
    multipart_free(&read);
}

static void check_encoding(const char *bytes, size_t size)
{
    struct text utf8 = {0};

    encoding_to_utf8(&utf8, bytes, size);
    json_t *valid = json_string(text_string(&utf8));

    REQUIRE(valid && json_string_length(valid) == utf8.length);
    json_decref(valid);
    text_free(&utf8);
}

static void check_json_file(const char *bytes, size_t size)
{
    struct text errors = {0};
    struct json_file file;
    const char *key;
    json_t *value;

    if (!json_file_parse(&file, "f", bytes, size, 0, &errors))
        REQUIRE(names_place(errors.data, "f"));
    json_object_foreach (file.root, key, value)
        REQUIRE(json_file_key_line(&file, file.root, key) > 0);
    json_file_free(&file);
    text_free(&errors);
}

static void check_xml(const char *bytes, size_t size, const char *string)
{
    char *error = NULL;
    xmlDoc *document = xml_read_memory(bytes, size, "f", &error);
    struct text copy = {0}, wrapped = {0};

    REQUIRE(document ? !document->intSubset && !document->extSubset : names_place(error, "f"));
    if (document) {
        xml_add_element(&copy, xml_root(document));
        REQUIRE(count_elements(&copy) > 0);
    }
    text_add(&wrapped, "<a b=\"");
    xml_add_text(&wrapped, string);
    text_add(&wrapped, "\">");
    xml_add_text(&wrapped, string);
    text_add(&wrapped, "</a>");
    REQUIRE(count_elements(&wrapped) == 1);
    text_free(&wrapped);
    text_free(&copy);
    xmlFreeDoc(document);
    free(error);
}

static void check_rtcp_field(const struct rtcp_field *field)
{
    struct text fields = {0}, datagram = {0};
    struct rtcp_field again;
    struct rtcp_app packet;

    REQUIRE(rtcp_field_add(&fields, field->id, field->value.data, field->value.size));
    REQUIRE(rtcp_app_add(&datagram, "MCPT", 1, 2, &fields));
    struct rtcp_bytes rest = {(const uint8_t *)datagram.data, datagram.length};

    REQUIRE(rtcp_app_next(&rest, &packet) == RTCP_READ_OK && rest.size == 0);
    REQUIRE(rtcp_field_next(&packet.fields, &again) == RTCP_READ_OK);
    REQUIRE(again.id == field->id && again.value.size == field->value.size &&
            memcmp(again.value.data, field->value.data, again.value.size) == 0);
    text_free(&datagram);
    text_free(&fields);
}

void target_run(const char *bytes, size_t size, const char *string)
{
    struct rtcp_bytes datagram = {(const uint8_t *)bytes, size};
    struct rtcp_field field;
    struct rtcp_app packet;

    check_multipart(bytes, size, string);
    check_encoding(bytes, size);
    check_json_file(bytes, size);
    check_xml(bytes, size, string);
    while (rtcp_app_next(&datagram, &packet) == RTCP_READ_OK)
        while (rtcp_field_next(&packet.fields, &field) == RTCP_READ_OK)
            check_rtcp_field(&field);
}
