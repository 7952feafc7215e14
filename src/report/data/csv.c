#include "report/data/csv.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static void begin_cell(struct csv *csv)
{
    if (csv->in_row)
        fputc(',', csv->stream);
    csv->in_row = true;
}

static bool begins_formula(const char *text)
{
    text += strspn(text, " \"");
    return *text && strchr("=+-@", *text);
}

void csv_text(struct csv *csv, const char *text)
{
    begin_cell(csv);
    char *printable = text_printable(text ? text : "");
    const bool quoted = strpbrk(printable, "\",; ") != NULL;
    fputs(quoted ? "\"" : "", csv->stream);
    for (const char *at = printable; *at; at++) {
        /* Where the list separator is a semicolon, a cell begins after each one. */
        if ((at == printable || at[-1] == ';') && begins_formula(at))
            fputc('\'', csv->stream);
        if (*at == '"')
            fputc('"', csv->stream);
        fputc(*at, csv->stream);
    }
    fputs(quoted ? "\"" : "", csv->stream);
    free(printable);
}

void csv_number(struct csv *csv, double number)
{
    begin_cell(csv);
    if (isfinite(number))
        fprintf(csv->stream, "%.9g", number);
}

void csv_end_row(struct csv *csv)
{
    fputs("\r\n", csv->stream);
    csv->in_row = false;
}
