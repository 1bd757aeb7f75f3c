#pragma once

#include "protocol/base/profile.hpp"
#include "protocol/base/random.hpp"

#include <tuple>
#include <vector>

namespace gcs::protocol {

/// What tells a message from the others of its author. An author that is restored from a backup
/// uses numbers twice, but in another run.
struct Origin {
    RunTag run;
    MessageNumber number = 0;

    /// Draws an origin for a message that cannot have its true number yet. No true number is as
    /// high.
    static Origin provisional(const RunTag& run, Random& random);

    auto fields() { return std::tie(run, number); }
    bool operator==(const Origin&) const = default;
};

/// Which messages of one author we have had, for its latest runs.
class RunSpans {
public:
    void add(const Origin& origin) { add(origin.run, origin.number, origin.number); }
    /// Notes that these numbers have been used, though we have not had their messages.
    void add_lost(MessageNumber first, MessageNumber last) { add({}, first, last); }

    void keep_latest(std::size_t count);

    bool contains(const Origin& origin) const;
    /// Whether the origin's number is taken here by a message of another run, or by a lost message.
    bool is_displaced(const Origin& origin) const;
    /// Whether we have had a message of another run under the origin's number.
    bool has_rival_of(const Origin& origin) const;
    /// Whether we have had, or have been told that we lack, any message with that number.
    bool covers(MessageNumber number) const;
    /// Whether we have had a message with that number or a higher one.
    bool reaches(MessageNumber number) const;
    /// The run of the latest message that we have had under the number.
    std::optional<RunTag> run_of(MessageNumber number) const;
    /// Whether the origin is that of the first message that we have had of its run.
    bool begins_a_run(const Origin& origin) const;
    std::size_t size() const { return spans_.size(); }

    auto fields() { return std::tie(spans_); }

private:
    struct Span {
        RunTag run;
        MessageNumber first = 0;
        MessageNumber last = 0;

        bool covers(MessageNumber number) const { return first <= number && number <= last; }

        auto fields() { return std::tie(run, first, last); }
    };

    void add(const RunTag& run, MessageNumber first, MessageNumber last);

    std::vector<Span> spans_;
};

} // namespace gcs::protocol
