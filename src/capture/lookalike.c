#include "capture/lookalike.h"

#include "base/array.h"
#include "base/bytes.h"

#include <string.h>

enum {
    ERF_HEADER = 16,
    ERF_TYPE_MOST = 48,
    ERF_TYPE_META = 27,
    ERF_RECORDS_TRIED = 3,
    ERF_SECONDS_APART_MOST = 7 * 24 * 60 * 60,
};

static const struct {
    const char *magic;
    const char *advice;
} lookalikes[] = {
    {"\3757zXZ", "is compressed with xz; pipe it in through `xz -dc`"},
    {"BZh", "is compressed with bzip2; pipe it in through `bzip2 -dc`"},
    {"\x04\x22\x4d\x18", "is compressed with LZ4; pipe it in through `lz4 -dc`"},
    {"\x1f\x8b", "is compressed twice; pipe it in through `gzip -dcf` or `zstd -dc`"},
    {"\x28\xb5\x2f\xfd", "is compressed twice; pipe it in through `gzip -dcf` or `zstd -dc`"},
    {"PK\3\4", "is a zip archive; unpack it first"},
    {"7z\xbc\xaf", "is a 7-Zip archive; unpack it first"},
    {"snoop", "is a snoop capture" CONVERT_ADVICE},
    {"GMBU", "is a Network Monitor capture" CONVERT_ADVICE},
    {"RTSS", "is a Network Monitor capture" CONVERT_ADVICE},
    {"XCP", "is a NetXRay capture" CONVERT_ADVICE},
    {"TRSNIFF", "is a Sniffer capture" CONVERT_ADVICE},
    {"iptrace", "is an AIX iptrace capture" CONVERT_ADVICE},
    {"\177ver", "is an OmniPeek capture" CONVERT_ADVICE},
    {"\xac\1", "is Ixia's variant of pcap" CONVERT_ADVICE},
    {"\xab\1", "is Ixia's variant of pcap" CONVERT_ADVICE},
    {"ObserverPktBuffer", "is an Observer capture" CONVERT_ADVICE},
    {"\5VNF", "is a Visual Networks capture" CONVERT_ADVICE},
    {"\xaa\xaa\xaa\xaa", "is a 5View capture" CONVERT_ADVICE},
    {"{", "is JSON, not a capture; `tprobe report` reads saved results"},
};

/* Endace's format has no magic number: only records that follow one another tell it. */
static bool is_erf(struct input *input)
{
    size_t at = 0;
    int64_t last = -1;
    for (int i = 0; i < ERF_RECORDS_TRIED; i++) {
        const uint8_t *bytes = input_peek(input, at + ERF_HEADER);
        if (!bytes)
            return i > 1 || (i == 1 && input_buffered(input) == at);
        const uint8_t *record = bytes + at;
        const unsigned type = record[8] & 0x7fU;
        const int64_t seconds = load_le32(record + 4);
        if (type == 0 || type > ERF_TYPE_MOST || load_be16(record + 10) < ERF_HEADER ||
            (last >= 0 && type != ERF_TYPE_META && llabs(seconds - last) > ERF_SECONDS_APART_MOST))
            return false;
        if (type != ERF_TYPE_META)
            last = seconds;
        at += load_be16(record + 10);
    }
    return true;
}

const char *lookalike_explain(struct input *input)
{
    if (!input_peek(input, 1))
        return "is empty; check that the capture was written";
    for (size_t i = 0; i < COUNT_OF(lookalikes); i++) {
        const size_t size = strlen(lookalikes[i].magic);
        const uint8_t *start = input_peek(input, size);
        if (start && memcmp(start, lookalikes[i].magic, size) == 0)
            return lookalikes[i].advice;
    }
    if (is_erf(input))
        return "is an Endace ERF capture" CONVERT_ADVICE;
    return "is not a pcap or pcapng capture; record one with `tcpdump -w`, or if Wireshark opens "
           "it, convert it with `editcap -F pcapng FILE NEW.pcapng`";
}
