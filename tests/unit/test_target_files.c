#include <stdio.h>

#include "net/targets/lists/exclude_file.h"
#include "net/targets/lists/target_file.h"
#include "net/targets/text_file.h"
#include "unit/unit.h"

struct reading {
    char text[512]; /* each target, and "line N" for each complaint, with a space after */
    char remarks[512];
};

static void append(struct reading *reading, const char *word)
{
    const size_t used = strlen(reading->text);
    snprintf(reading->text + used, sizeof reading->text - used, "%.100s ", word);
}

static void complain(void *context, size_t line, const char *text, const char *why)
{
    (void)text;
    assert_true(*why);
    char words[32];
    snprintf(words, sizeof words, "line %zu", line);
    append(context, words);
}

static void remark(void *context, const char *clause)
{
    struct reading *reading = context;
    const size_t used = strlen(reading->remarks);
    snprintf(reading->remarks + used, sizeof reading->remarks - used, "%.250s\n", clause);
}

static struct reading read_bytes(const char *bytes, size_t size)
{
    struct reading reading = {0};
    struct target_list list = {0};
    char *text = text_decode(bytes, size, &(struct error){""});
    assert_non_null(text);
    list_read_targets(text, &list, &(struct list_critic){&reading, complain, remark});
    ARRAY_EACH(name, list.names)
        append(&reading, *name);
    target_list_free(&list);
    free(text);
    return reading;
}

#define assert_reads(literal, expected)                                                            \
    assert_string_equal(read_bytes(literal, sizeof(literal) - 1).text, expected)

TEST(a_list_may_have_comments_blanks_spaces_and_any_line_ending)
{
    assert_reads("# web\r\n\r\n  A.example\t# first\rb.example:81\xc2\xa0\n\"c.example\",,\n,,\n"
                 "http://d.example/a,b#c",
                 "a.example b.example:81 c.example http://d.example/a,b ");
}

TEST(wide_encodings_read_the_same_with_or_without_a_mark)
{
    assert_reads("\xef\xbb\xbfz.y\n", "z.y ");
    assert_reads("\xff\xfez\0.\0y\0\r\0\n\0", "z.y ");
    assert_reads("\xfe\xff\0z\0.\0y", "z.y ");
    assert_reads("z\0.\0y\0", "z.y ");
    assert_reads("\xff\xfe\0\0z\0\0\0", "z ");
}

TEST(bytes_that_are_not_text_are_refused)
{
    struct error error;
    assert_null(text_decode("PK\3\4\0\0x", 7, &error));
    assert_null(text_decode("\xff\xfez\0y", 5, &error));
    assert_non_null(strstr(error.message, "not text"));
}

TEST(a_csv_is_read_by_its_host_and_port_columns)
{
    assert_reads("name,host,port\nweb,a.example,81\n\"x, \"\"y\"\"\nz\",b.example,\n",
                 "a.example:81 b.example ");
    assert_reads("Our servers\n2024\n\nPort ; \"HOST\"\n81.0; A.example \n;\n# old\n22;::1\n",
                 "a.example:81 [::1]:22 ");
    assert_reads("sep=\t\nIP Address\tcaf\xe9\n192.0.2.1\t\xe9\n", "192.0.2.1 ");
    assert_reads("ip,host\n192.0.2.1,a.example\nip,host\n192.0.2.2,b.example",
                 "a.example b.example ");
}

TEST(a_host_named_like_a_heading_does_not_turn_the_lines_above_into_a_title)
{
    assert_reads("a.example\nhost\nb.example\n", "a.example host b.example ");
    assert_reads("web1\nweb2\nhost\n", "web1 web2 host ");
}

TEST(a_bad_line_is_named_by_its_number_and_the_others_are_kept)
{
    assert_reads("a.example\r\n\r\nb c\r\nd.example,x.example\r\ne.example",
                 "line 3 line 4 a.example e.example ");
    assert_reads("title\nnote,host,port\n\"two\nlines\",a.example,\nx,,80\nx,b.example,http\n"
                 "x,c.example:81,82\n\"open,d.example\n",
                 "line 5 line 6 line 7 line 8 a.example ");
}

static struct reading read_text(const char *text)
{
    return read_bytes(text, strlen(text));
}

TEST(a_port_column_is_read_under_its_usual_names)
{
    static const char *const headings[] = {"ports",    "Port Number", "dst_port",  "Port #",
                                           "TCP-Port", "Port(s)",     "dest.port", "Port No."};
    for (size_t i = 0; i < COUNT_OF(headings); i++) {
        char text[64];
        snprintf(text, sizeof text, "%s,host\n81,a.example\n", headings[i]);
        assert_string_equal(read_text(text).text, "a.example:81 ");
        assert_string_equal(read_text(text).remarks, "");
    }
}

TEST(a_field_may_hold_several_ports_unless_they_could_be_one_number)
{
    assert_reads("host,ports\na,\"80,443\"\nb,22/tcp; 25\nc,\"81,00\"\n",
                 "a:80 a:443 b:22 b:25 c:81 ");
    assert_reads("host,ports\na,\"8,443\"\nb,53/udp\nc,80-90\nd,80,443\ne,8.080\n",
                 "line 2 line 3 line 4 line 5 line 6 ");
}

TEST(a_column_that_may_hold_ports_and_is_not_read_is_named)
{
    assert_non_null(strstr(read_text("host,Puerto\na,81\nb,\n").remarks, "2, 'Puerto'"));
    assert_non_null(strstr(read_text("host,AdminPort\na,web\n").remarks, "'AdminPort'"));
    const struct reading both = read_text("src_port,dst_port,host\n40000,81,a\n");
    assert_string_equal(both.text, "a:81 ");
    assert_non_null(strstr(both.remarks, "'src_port', was passed over"));
    assert_string_equal(read_text("host,Support,Portal\na,x,y\n").remarks, "");
    assert_string_equal(read_text("id,host,port\n1,a,81\n2,b,\n").remarks, "");
}

TEST(a_row_without_a_name_gives_its_address)
{
    assert_reads("ip,hostname,port\n192.0.2.1,a.example,81\n192.0.2.2,,82\n,,83\n",
                 "line 4 a.example:81 192.0.2.2:82 ");
}

TEST(a_spreadsheets_error_is_no_comment)
{
    assert_reads("ip,host,port\n192.0.2.1,#N/A,81\n192.0.2.2,b,#REF!\n192.0.2.3,-,83 # a, b\n",
                 "line 3 192.0.2.1:81 192.0.2.3:83 ");
}

TEST(a_label_is_the_host_only_where_nothing_else_is)
{
    assert_reads("Server,Port\na,81\n", "a:81 ");
    assert_reads("name,ip,port\nweb,192.0.2.1,81\ndb,,82\n", "line 3 192.0.2.1:81 ");
}

TEST(a_line_may_be_a_host_and_a_port)
{
    assert_reads("a 81\nb.example\t82 # x\n2001:db8::1   83\n192.0.2.1\n",
                 "a:81 b.example:82 [2001:db8::1]:83 192.0.2.1 ");
    assert_reads("HOST   PORT\na      81\n  b 82\n", "a:81 b:82 ");
    assert_reads("a 81 82\nb.example web\nc 99999\nd:81 82\nServers 2024 old\n",
                 "line 1 line 2 line 3 line 4 line 5 ");
}

TEST(a_csv_without_a_header_is_read_by_the_looks_of_its_fields)
{
    assert_reads("a,81\n\"b.example\";\"82\"\nweb,c.example,83,x y\n4,192.0.2.4,84\n"
                 "j.smith,192.0.2.5\n192.0.2.6,86,host\n",
                 "a:81 b.example:82 c.example:83 192.0.2.4:84 192.0.2.5 192.0.2.6:86 ");
    assert_non_null(strstr(read_text("192.0.2.1,https\n").remarks, "'https' was passed over"));
    assert_string_equal(read_text("192.0.2.1,81\n").remarks, "");
}

TEST(a_row_that_could_be_read_two_ways_is_refused)
{
    assert_reads("192.0.2.1,192.0.2.2\na,b,80\na.example,80,443\n7,a.example\nweb,192.0.2.300\n"
                 "192.0.2.0,255.255.255.0\n",
                 "line 1 line 2 line 3 line 4 line 5 line 6 ");
}

/* The ranges that a file excludes, and its bad lines. */
static struct reading read_exclusions(const char *literal)
{
    struct reading reading = {0};
    struct prefix_set set = {0};
    char *text = memory_copy_text(literal);
    list_read_prefixes(text, &set, &(struct list_critic){&reading, complain, remark});
    for (size_t family = 0; family < COUNT_OF(set.families); family++) {
        ARRAY_EACH(range, set.families[family]) {
            append(&reading, address_text(&range->first).text);
            append(&reading, address_text(&range->last).text);
        }
    }
    prefix_set_free(&set);
    free(text);
    return reading;
}

TEST(every_way_to_write_a_subnet_excludes_all_of_it)
{
    static const char *const lines[] = {"192.0.2.0 255.255.254.0",
                                        "192.0.2.0/255.255.254.0",
                                        "192.0.3.7,255.255.254.0",
                                        "192.0.2.0 netmask 255.255.254.0",
                                        "\"192.0.2.0\";\"255.255.254.0\"",
                                        "192.0.2.0\t0.0.1.255",
                                        "192.0.2.0 / 23",
                                        "192.0.2.0-192.0.3.255",
                                        "192.0.2.0 - 192.0.3.255"};
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_string_equal(read_exclusions(lines[i]).text, "192.0.2.0 192.0.3.255 ");
    assert_string_equal(read_exclusions("2001:db8::1 ffff:ffff:ffff:ffff:ffff:ffff:ffff:ff00").text,
                        "2001:db8:: 2001:db8::ff ");
    assert_string_equal(read_exclusions("192.0.2.1 255.255.255.255 192.0.2.9\n0.0.0.0").text,
                        "192.0.2.1 192.0.2.1 192.0.2.9 192.0.2.9 0.0.0.0 0.0.0.0 ");
}

TEST(an_exclusion_with_a_word_that_is_not_understood_is_refused)
{
    static const char *const lines[] = {"192.0.2.0 255.0.255.0",
                                        "192.0.2.0 255.255.255.O",
                                        "192.0.2.0 24",
                                        "192.0.2.0 /24",
                                        "192.0.2.0 0.0.0.0",
                                        "192.0.2.0 224.0.0.0",
                                        "255.255.255.0",
                                        "192.0.2.0/25 255.255.255.0",
                                        "192.0.2.1 to 192.0.2.9",
                                        "192.0.2.9-192.0.2.1",
                                        "192.0.2.1-9",
                                        "192.0.2.1 -",
                                        "192.0.2.0 netmask",
                                        "2001:db8:: 255.255.0.0",
                                        "192.0.2.*",
                                        "192.0.2.7 printer"};
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_memory_equal(read_exclusions(lines[i]).text, "line 1 ", strlen("line 1 "));
}

TEST(an_exclusion_file_names_its_bad_lines)
{
    char text[] = "# ours\n192.0.2.0/25, \"2001:db8::/32\" # both\n\nweb.example\n198.51.100.1;\n";
    struct reading reading = {0};
    struct prefix_set set = {0};
    list_read_prefixes(text, &set, &(struct list_critic){&reading, complain, remark});
    assert_string_equal(reading.text, "line 4 ");
    assert_int_equal(prefix_set_size(&set), 3);
    prefix_set_free(&set);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_list_may_have_comments_blanks_spaces_and_any_line_ending),
        cmocka_unit_test(wide_encodings_read_the_same_with_or_without_a_mark),
        cmocka_unit_test(bytes_that_are_not_text_are_refused),
        cmocka_unit_test(a_csv_is_read_by_its_host_and_port_columns),
        cmocka_unit_test(a_host_named_like_a_heading_does_not_turn_the_lines_above_into_a_title),
        cmocka_unit_test(a_bad_line_is_named_by_its_number_and_the_others_are_kept),
        cmocka_unit_test(a_port_column_is_read_under_its_usual_names),
        cmocka_unit_test(a_field_may_hold_several_ports_unless_they_could_be_one_number),
        cmocka_unit_test(a_column_that_may_hold_ports_and_is_not_read_is_named),
        cmocka_unit_test(a_row_without_a_name_gives_its_address),
        cmocka_unit_test(a_spreadsheets_error_is_no_comment),
        cmocka_unit_test(a_label_is_the_host_only_where_nothing_else_is),
        cmocka_unit_test(a_line_may_be_a_host_and_a_port),
        cmocka_unit_test(a_csv_without_a_header_is_read_by_the_looks_of_its_fields),
        cmocka_unit_test(a_row_that_could_be_read_two_ways_is_refused),
        cmocka_unit_test(every_way_to_write_a_subnet_excludes_all_of_it),
        cmocka_unit_test(an_exclusion_with_a_word_that_is_not_understood_is_refused),
        cmocka_unit_test(an_exclusion_file_names_its_bad_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
