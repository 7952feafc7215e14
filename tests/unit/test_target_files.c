#include <stdio.h>

#include "net/targets/list_file.h"
#include "net/targets/text_file.h"
#include "unit/unit.h"

struct reading {
    char text[512]; /* each target, and "line N" for each complaint, with a space after */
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

static struct reading read_bytes(const char *bytes, size_t size)
{
    struct reading reading = {""};
    struct target_list list = {0};
    char *text = text_decode(bytes, size, &(struct error){""});
    assert_non_null(text);
    list_read_targets(text, &list, &(struct list_critic){&reading, complain});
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
    assert_reads("a.example\r\n\r\nb c\r\nd.example,80\r\ne.example",
                 "line 3 line 4 a.example e.example ");
    assert_reads("title\nnote,host,port\n\"two\nlines\",a.example,\nx,,80\nx,b.example,http\n"
                 "x,c.example:81,82\n\"open,d.example\n",
                 "line 5 line 6 line 7 line 8 a.example ");
}

TEST(an_exclusion_file_names_its_bad_lines)
{
    char text[] = "# ours\n192.0.2.0/25, \"2001:db8::/32\" # both\n\nweb.example\n198.51.100.1;\n";
    struct reading reading = {""};
    struct prefix_set set = {0};
    list_read_prefixes(text, &set, &(struct list_critic){&reading, complain});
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
        cmocka_unit_test(an_exclusion_file_names_its_bad_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
