/* tprobe sft: the calculator. */
#include "result/sft.h"

#include <math.h>

#include "cli/files/output.h"
#include "cli/message.h"
#include "report/calculator/calculation.h"

static double cap_of(const struct options *options, double otherwise)
{
    return options->max_rto ? duration_seconds(options->max_rto) : otherwise;
}

static struct calculation calculate(double rto, unsigned retries, double cap)
{
    return (struct calculation){
        .rto = rto,
        .retries = retries,
        .cap = cap,
        .sft = sft_from_retries(rto, retries, cap),
        .uncapped = sft_from_retries(rto, retries, INFINITY),
    };
}

/* The paper's table 4-1, narrowed to --rto or --retries where they are given. */
static void fill_table(const struct options *options, calculation_list *cells)
{
    static const double rtos[] = {0.01, 0.1, 0.2, 0.5, 1, 3};
    static const unsigned counts[] = {3, 4, 5, 6, 7};
    for (size_t row = 0; row < (options->rto ? 1 : COUNT_OF(rtos)); row++)
        for (size_t column = 0; column < (options->retries ? 1 : COUNT_OF(counts)); column++)
            ARRAY_PUSH(*cells, calculate(options->rto ? duration_seconds(options->rto) : rtos[row],
                                         options->retries ? options->retries : counts[column],
                                         cap_of(options, INFINITY)));
}

/* Without --rto the sender is taken to be Linux on a short path. */
static bool plan(const struct options *options, calculation_list *cells, struct error *error)
{
    const bool survive = options->survive > 0;
    const double asked = duration_seconds(survive ? options->survive : options->give_up);
    const double linux_cap = cap_of(options, LINUX_RTO_MAX);
    const double cap = options->rto ? cap_of(options, INFINITY) : linux_cap;
    const double rto = options->rto ? duration_seconds(options->rto) : fmin(LINUX_RTO_MIN, cap);
    const unsigned retries = (survive ? retries_to_survive : retries_to_give_up)(asked, rto, cap);
    if (retries == 0 && survive)
        return error_set(error, "not even %d retries outlast %s; raise --max-rto",
                         PLANNING_MOST_RETRIES, seconds_text(asked).text);
    if (retries == 0)
        return error_set(error,
                         "even one retry takes %s to give up; lower --rto or raise --give-up",
                         seconds_text(give_up_time(rto, 1, cap)).text);

    struct calculation answer = calculate(rto, retries, cap);
    answer.question = survive ? QUESTION_SURVIVE : QUESTION_GIVE_UP;
    answer.asked = asked;
    answer.advice =
        (survive ? linux_advice_to_survive : linux_advice_to_give_up)(asked, rto, linux_cap);
    ARRAY_PUSH(*cells, answer);
    return true;
}

static bool answer(const struct options *options, calculation_list *cells, struct error *error)
{
    if (options->max_rto && options->max_rto < options->rto)
        return error_set(error, "--max-rto is below --rto; a bare number is seconds, so give both "
                                "a unit");
    if (options->survive || options->give_up)
        return plan(options, cells, error);
    if (options->table)
        fill_table(options, cells);
    else if (options->rto && options->retries)
        ARRAY_PUSH(*cells, calculate(duration_seconds(options->rto), options->retries,
                                     cap_of(options, INFINITY)));
    return cells->count > 0 ||
           error_set(error,
                     "give both --rto and --retries, or one of --survive, --give-up and --table");
}

enum exit_status command_sft(const struct options *options)
{
    calculation_list cells = {0};
    struct error error;
    if (!answer(options, &cells, &error))
        return fail(EXIT_USAGE, "%s", error.message);

    struct output *output = output_open(options);
    if (output) {
        struct terminal terminal = output_terminal(output);
        calculations_write(&terminal, options->format, &cells, options->table);
    }
    ARRAY_FREE(cells);
    return output ? output_close(output, NULL, EXIT_DONE) : EXIT_NOT_MEASURED;
}
