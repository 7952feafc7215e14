#include "cli/options/gate_options.h"

#include "base/text.h"

static const char recovery[] = "recovery";

static bool is_rule_of(enum standard standard, const char *name)
{
    const char *rule = NULL;
    for (size_t i = 0; (rule = standard_rule_name(standard, i)); i++)
        if (rule_is_named(rule, name))
            return true;
    return false;
}

/* The chosen standard if it has such a rule, else any that has, else STANDARD_COUNT. */
static enum standard standard_with_rule(enum standard chosen, const char *name)
{
    if (is_rule_of(chosen, name))
        return chosen;
    enum standard standard = 0;
    while (standard < STANDARD_COUNT && !is_rule_of(standard, name))
        standard++;
    return standard;
}

/* `others` says what the option takes besides rules. */
static bool check_rule(const struct options *options, const char *option, const char *name,
                       const char *others, struct error *error)
{
    /* Saved results may have been judged by any standard. */
    const enum standard owner = standard_with_rule(options->standard, name);
    if (owner == options->standard ||
        (owner < STANDARD_COUNT && options->command == COMMAND_REPORT))
        return true;
    if (owner < STANDARD_COUNT)
        return error_set(error, "bad --%s '%s': %s has no such rule; use --standard %s", option,
                         name, standard_names[options->standard], standard_names[owner]);

    char list[200] = "";
    const char *rule = NULL;
    for (size_t i = 0; (rule = standard_rule_name(options->standard, i)); i++) {
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", rule_short_name(rule));
    }
    return error_set(error, "bad --%s '%.80s': name %sa rule of %s: %s", option, name, others,
                     standard_names[options->standard], list);
}

static bool check_required(const struct options *options, const char *name, struct error *error)
{
    if (strcmp(name, recovery) == 0)
        return options->command & (COMMAND_REHEARSE | COMMAND_REPORT) ||
               error_set(error, "--require recovery is about a client; use 'tprobe rehearse'");
    if (options->command == COMMAND_REHEARSE)
        return error_set(error, "bad --require '%.80s': a rehearsal can require only 'recovery'",
                         name);
    if (strcmp(name, GATE_ALL) == 0)
        return true;
    struct suggestion nearest = {.word = name};
    for (enum connection_state state = 0; state < STATE_COUNT; state++) {
        if (strcmp(name, state_names[state]) == 0)
            return true;
        suggestion_offer(&nearest, state_names[state]);
    }
    if (nearest.name)
        return error_set(error, "bad --require '%.80s': did you mean '%s'?", name, nearest.name);
    return check_rule(options, "require", name, "all, reply, download, waiting or ", error);
}

bool gate_options_settle(struct options *options, struct error *error)
{
    struct gate *gate = &options->gate;
    ARRAY_EACH(name, gate->allowed)
        if (!check_rule(options, "allow", *name, "", error))
            return false;
    ARRAY_EACH(name, gate->required)
        if (!check_required(options, *name, error))
            return false;

    /* Recovery is asked of a rehearsal, and the gate is for hosts. */
    ARRAY_EACH(name, gate->required) {
        if (strcmp(*name, recovery) != 0)
            continue;
        options->requires_recovery = true;
        free(*name);
        *name = NULL;
    }
    ARRAY_KEEP(name, gate->required, *name != NULL);
    gate->outages = options->outages.count > 0;
    return true;
}
