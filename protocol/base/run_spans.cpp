#include "protocol/base/run_spans.hpp"

#include "protocol/base/limits.hpp"

#include <ranges>

namespace gcs::protocol {

Origin Origin::provisional(const RunTag& run, Random& random) {
    constexpr MessageNumber lowest = 1U << 30;
    const auto drawn = from_big_endian<MessageNumber>(random.draw<Digest>().bytes);
    return {run, lowest + drawn % lowest};
}

void RunSpans::add(const RunTag& run, MessageNumber first, MessageNumber last) {
    const auto before = std::ranges::find_if(
        spans_, [&](const Span& span) { return span.run == run && span.last + 1 == first; });
    if (before != spans_.end()) {
        before->last = last;
        return;
    }
    keep_latest(limits::remembered_runs - 1);
    spans_.push_back({run, first, last});
}

void RunSpans::keep_latest(std::size_t count) {
    spans_.erase(spans_.begin(),
                 spans_.end() - static_cast<std::ptrdiff_t>(std::min(count, size())));
}

bool RunSpans::contains(const Origin& origin) const {
    return std::ranges::any_of(spans_, [&origin](const Span& span) {
        return span.run == origin.run && span.covers(origin.number);
    });
}

bool RunSpans::is_displaced(const Origin& origin) const {
    return std::ranges::any_of(spans_, [&origin](const Span& span) {
        return span.run != origin.run && span.covers(origin.number);
    });
}

bool RunSpans::has_rival_of(const Origin& origin) const {
    return std::ranges::any_of(spans_, [&origin](const Span& span) {
        return span.run != origin.run && span.run != RunTag() && span.covers(origin.number);
    });
}

std::optional<RunTag> RunSpans::run_of(MessageNumber number) const {
    for (const Span& span : std::views::reverse(spans_)) {
        if (span.run != RunTag() && span.covers(number)) {
            return span.run;
        }
    }
    return std::nullopt;
}

bool RunSpans::covers(MessageNumber number) const {
    return std::ranges::any_of(spans_, [number](const Span& span) { return span.covers(number); });
}

bool RunSpans::reaches(MessageNumber number) const {
    return std::ranges::any_of(
        spans_, [number](const Span& span) { return span.run != RunTag() && span.last >= number; });
}

bool RunSpans::begins_a_run(const Origin& origin) const {
    const auto first = std::ranges::find(spans_, origin.run, &Span::run);
    return first != spans_.end() && first->first == origin.number;
}

} // namespace gcs::protocol
