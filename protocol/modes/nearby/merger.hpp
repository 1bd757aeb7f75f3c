#pragma once

#include "protocol/modes/nearby/local_state.hpp"

#include <deque>

namespace gcs::protocol::nearby {

/// The talks between leaders that end in a merge (section III.C.1). The one with the lower id
/// always asks, so two never ask each other, and the one that commits has the freshest map and
/// leads the result.
///
/// `led` is the view that we lead, and is null while we lead none or it is changing.
class Merger {
public:
    explicit Merger(LocalState& local) : local_(local) {}

    void note(const Lead& lead);
    /// Asks all the leaders that have been noted since the last call.
    void request(const View* led);
    /// Returns the merge once all have answered or their time is up, if any of them fits.
    std::optional<Plan> commit(const View& led);
    /// Our view is to change in some other way.
    void call_off();

    void receive(const Caller& from, const MergeRequest& request, const View* led);
    /// `latest` is our view, or the one that we are going into.
    void receive(const Caller& from, const MergeAck& ack, const View& latest);
    void receive(const Caller& from, const MergeNack& nack, const View* led);
    std::optional<Plan> receive(const Caller& from, const MergeCommit& commit, const View* led);

    /// We have acked, so our view must stay as it is. A split has no time to wait for a commit that
    /// is overdue, though.
    bool is_bound() const { return promise_ && !promise_->is_overdue; }

    void expire(const View* led);
    Deadline deadline() const;

private:
    struct Attempt {
        Token token;
        std::set<ShortId> awaited;
        std::map<ShortId, MergeAck> acked;
        Time ends;
    };

    struct Promise {
        Token token;
        Caller to;
        Time repeats;
        Time ends;
        bool is_overdue = false;
    };

    struct Committed {
        Token token;
        ViewId view;
    };

    void ask(std::set<ShortId> leads, const View* led);
    bool is_apart(const View& one, const View& other) const;
    void acknowledge(const View& led);

    LocalState& local_;
    std::set<ShortId> leads_;
    /// They are asked once more, if a promise of ours comes to nothing.
    std::set<ShortId> leads_of_the_round_;
    std::optional<Attempt> attempt_;
    std::optional<Promise> promise_;
    std::optional<Committed> committed_;
    /// Of the latest requests, so that none is answered twice.
    std::deque<Token> answered_;
};

} // namespace gcs::protocol::nearby
