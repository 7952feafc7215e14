#include "net/targets/lists/exclude_file.h"

#include <stdio.h>
#include <strings.h>

#include "net/targets/lists/row.h"

typedef ARRAY(const char *) words;

enum likeness {
    LIKE_A_HOST,
    LIKE_A_MASK,
    LIKE_BOTH,
};

/* No host is in 0.0.0.0/8, 240.0.0.0/4 or ffff::/16, and nearly every mask is. */
static enum likeness likeness_of(const char *word)
{
    static const char *const short_masks[] = {"128.0.0.0", "192.0.0.0", "224.0.0.0"};
    struct address address;
    if (!address_parse(word, &address))
        return LIKE_A_HOST;
    if (!address_is_v4(&address))
        return address.bytes[0] == 0xff && address.bytes[1] == 0xff ? LIKE_A_MASK : LIKE_A_HOST;
    for (size_t i = 0; i < COUNT_OF(short_masks); i++) {
        if (strcmp(word, short_masks[i]) == 0)
            return LIKE_BOTH;
    }
    const uint8_t first = address.bytes[ADDRESS_V4_OFFSET];
    return first == 0 || first >= 240 ? LIKE_A_MASK : LIKE_A_HOST;
}

/* What joins an address to the word after this one, or '\0'. */
static char joint_of(const char *word)
{
    if (strcasecmp(word, "netmask") == 0 || strcasecmp(word, "mask") == 0 || strcmp(word, "/") == 0)
        return '/';
    return strcmp(word, "-") == 0 ? '-' : '\0';
}

static bool add_joined(struct prefix_set *set, const char *left, char joint, const char *right,
                       struct error *why)
{
    char text[2 * sizeof(struct address_text) + 2];
    snprintf(text, sizeof text, "%.56s%c%.56s", left, joint, right);
    return prefix_set_add(set, text, why);
}

/* Lists of reserved addresses name these two for their own sake. */
static bool may_stand_alone(const char *word)
{
    return strcmp(word, "0.0.0.0") == 0 || strcmp(word, "255.255.255.255") == 0;
}

/* Adds the entry that `word` begins. Returns how many of the `left` words it took; 0 on failure. */
static size_t add_entry(const char *const *word, size_t left, struct prefix_set *set,
                        struct error *why)
{
    const bool is_bare = !strpbrk(word[0], "/-");
    if (is_bare && left > 2 && joint_of(word[1]))
        return add_joined(set, word[0], joint_of(word[1]), word[2], why) ? 3 : 0;
    const enum likeness next = is_bare && left > 1 ? likeness_of(word[1]) : LIKE_A_HOST;
    if (next == LIKE_A_MASK)
        return add_joined(set, word[0], '/', word[1], why) ? 2 : 0;
    if (next == LIKE_BOTH)
        return error_set(why,
                         "%s may be its netmask or another address; write a prefix length, or "
                         "give each address a line",
                         word[1]);
    if (likeness_of(word[0]) == LIKE_A_MASK && !may_stand_alone(word[0]))
        return error_set(why, "it is a netmask without an address before it; write the two on one "
                              "line, as in 192.0.2.0 255.255.255.0");
    return prefix_set_add(set, word[0], why);
}

void list_read_prefixes(char *text, struct prefix_set *set, const struct list_critic *critic)
{
    words line_words = {0};
    for (size_t line = 1; text; line++) {
        char *rest = strsep(&text, "\n");
        rest[strcspn(rest, "#")] = '\0';
        for (line_words.count = 0; rest;) {
            const char *word = strsep(&rest, ROW_DELIMITERS " \"");
            if (*word)
                ARRAY_PUSH(line_words, word);
        }
        for (size_t at = 0, taken = 1; at < line_words.count && taken; at += taken) {
            struct error why;
            taken = add_entry(line_words.items + at, line_words.count - at, set, &why);
            if (!taken)
                critic->complain(critic->context, line, line_words.items[at], why.message);
        }
    }
    ARRAY_FREE(line_words);
}
