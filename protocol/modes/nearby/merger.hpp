#pragma once

#include "protocol/modes/nearby/local_state.hpp"

#include <deque>

namespace gcs::protocol::nearby {

/// The talks between leaders that end in a merge (section III.C.1 of the paper). The leader with
/// the lower id always asks, so two never ask each other, and the leader that commits has the
/// freshest map and leads the merged view.
///
/// `led` is the view that we lead, and is null while we lead none or it is changing.
class Merger {
public:
    explicit Merger(LocalState& local) : local_(local) {}

    void note(const Lead& lead);
    /// Requests a merge from all the leaders that have been noted since the last call.
    void request(const View* led);
    /// Commits the merge and returns its plan, once all asked leaders have answered or their time
    /// is up. Nothing until then, or if none of their views fits.
    std::optional<Plan> commit(const View& led);
    /// Gives up any merge that is under way, since our view is to change in some other way.
    void call_off();

    void receive(const Caller& from, const MergeRequest& request, const View* led);
    /// `latest` is our view, or the one that we are going into.
    void receive(const Caller& from, const MergeAck& ack, const View& latest);
    void receive(const Caller& from, const MergeNack& nack, const View* led);
    std::optional<Plan> receive(const Caller& from, const MergeCommit& commit, const View* led);

    /// Whether we have acked a merge request, so that our view must stay as it is. An overdue
    /// commit does not bind us, since a split has no time to wait for it.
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
    Plan plan_merge(const View& merged);
    bool is_apart(const View& one, const View& other) const;
    void acknowledge(const View& led);

    LocalState& local_;
    std::set<ShortId> leads_;
    /// The leaders of this round's request. They are asked once more if a merge that we have acked
    /// comes to nothing.
    std::set<ShortId> leads_of_the_round_;
    std::optional<Attempt> attempt_;
    std::optional<Promise> promise_;
    std::optional<Committed> committed_;
    /// The tokens of the latest requests, so that no request is answered twice.
    std::deque<Token> answered_;
};

} // namespace gcs::protocol::nearby
