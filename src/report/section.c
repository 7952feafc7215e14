#include "report/section.h"

#include "report/data/run_errors.h"
#include "report/rehearsal/rehearsals.h"

static const struct section *const sections[] = {
    &rehearsals_section,
    &run_errors_section,
};

const struct section *section_at(size_t index)
{
    return index < COUNT_OF(sections) ? sections[index] : NULL;
}

void entries_free(const struct section *section, entry_list *entries)
{
    ARRAY_EACH(entry, *entries)
        section->release(*entry);
    ARRAY_FREE(*entries);
}
