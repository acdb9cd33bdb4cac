#include "solver/causes.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* A cause is named if it costs this factor, or if it is the greatest. */
static const double notable = 3e4;

fd_place fd_place_of(const fd_group *group, int block)
{
    fd_place place = {""};
    if (group->total > 1) {
        snprintf(place.text, sizeof place.text, " in block %d of %d", block + 1, group->total);
    }
    return place;
}

static int greatest_block(const fd_group *group, double (*measure)(const fd_facts *))
{
    int greatest = -1;
    for (int b = 0; b < group->total; b++) {
        const fd_facts *facts = fd_facts_in(group, b);
        if (facts && (greatest < 0 || measure(facts) > measure(&group->crew->facts[greatest]))) {
            greatest = b;
        }
    }
    return greatest;
}

/* Some level lies at least this high, and some at least that deep. */
static double height_of(const fd_facts *facts)
{
    return fmax(facts->survey.greatest_quotient, facts->loaded.trace / facts->size);
}

static double depth_of(const fd_facts *facts)
{
    return -fmin(facts->survey.least_quotient, facts->loaded.trace / facts->size);
}

__attribute__((format(printf, 3, 4))) static void add(fd_explanation *explanation,
                                                      const char *remedy, const char *format, ...)
{
    size_t used = strlen(explanation->cause);
    used += (size_t)snprintf(explanation->cause + used, sizeof explanation->cause - used, "%s",
                             used ? ", and " : "");
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(explanation->cause + used, sizeof explanation->cause - used, format, arguments);
    va_end(arguments);
    used = strlen(explanation->remedy);
    snprintf(explanation->remedy + used, sizeof explanation->remedy - used, "%s%s",
             used ? ", or " : "", remedy);
}

static void add_overlap(const fd_group *group, fd_explanation *explanation)
{
    const int block = group->worst_overlap;
    add(explanation,
        group->options->overlap_cutoff > 0 ? "raise the overlap cutoff" : "set an overlap cutoff",
        "S%s has a condition number of about %.1e", fd_place_of(group, block).text,
        group->crew->facts[block].condition);
}

fd_explanation fd_explain_rounding(const fd_group *group, const fd_edges *edges, double mu,
                                   double width, bool is_gap)
{
    const int highest = greatest_block(group, height_of);
    const double top = height_of(&group->crew->facts[highest]);
    const fd_edge low = edges->sides[FD_BELOW_SPECTRUM];
    const double depth = fmax(mu - (low.witness < mu ? low.witness : low.proved), width);
    /* The blur over the width is about the product of these. */
    const double overlap = group->crew->facts[group->worst_overlap].condition;
    const double height = (top - mu) / depth;
    const double offset = fabs(mu) / depth;
    const double sharpness = width > 0 ? depth / width : 0;
    const double least =
        width > 0 ? fmin(notable, fmax(fmax(overlap, height), fmax(offset, sharpness))) : notable;
    fd_explanation explanation = {"", ""};
    if (overlap >= least) {
        add_overlap(group, &explanation);
    }
    if (height >= least) {
        add(&explanation, "leave out the tightest basis functions",
            "a level%s lies as high as %.2g", fd_place_of(group, highest).text, top);
    }
    if (offset >= least) {
        add(&explanation, "subtract a multiple of S from H", "all levels lie near %.3g", mu);
    }
    if (sharpness >= least && is_gap) {
        add(&explanation, "use a kT above the gap", "the gap is only %.2g wide", 2 * width);
    } else if (sharpness >= least) {
        add(&explanation, "raise kT", "kT = %.3g is so low beside levels %.2g below mu", width,
            depth);
    }
    return explanation;
}

fd_explanation fd_explain_depth(const fd_group *group, double mu, double depth, double width,
                                bool is_gap)
{
    fd_explanation explanation = {"", ""};
    const fd_place place = fd_place_of(group, greatest_block(group, depth_of));
    if (is_gap) {
        add(&explanation, "use a kT above the gap",
            "the gap is only %.2g wide, with a level near %.3g%s", 2 * width, mu - depth,
            place.text);
    } else {
        add(&explanation, "raise kT", "kT = %.3g is so low beside a level near %.3g%s", width,
            mu - depth, place.text);
    }
    if (group->crew->facts[group->worst_overlap].condition >= notable) {
        add_overlap(group, &explanation);
    }
    return explanation;
}
