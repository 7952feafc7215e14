/* bare_loop FILE: the least that a libpcap program can do with a capture, as a yardstick. */
#include <pcap/pcap.h>

int main(int argc, char **argv)
{
    char cause[PCAP_ERRBUF_SIZE] = "usage: bare_loop FILE";
    pcap_t *pcap = argc == 2 ? pcap_open_offline(argv[1], cause) : NULL;
    if (!pcap) {
        fprintf(stderr, "%s\n", cause);
        return 1;
    }
    struct pcap_pkthdr *header = NULL;
    const u_char *bytes = NULL;
    unsigned long count = 0;
    while (pcap_next_ex(pcap, &header, &bytes) == 1)
        count++;
    pcap_close(pcap);
    printf("%lu\n", count);
    return 0;
}
