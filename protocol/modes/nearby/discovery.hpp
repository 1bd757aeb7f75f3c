#pragma once

#include "protocol/modes/nearby/local_state.hpp"

namespace gcs::protocol::nearby {

/// Finds the nodes of other views (section III.B of the paper). A hello has no position, so a node
/// that hears one from outside its view asks the sender for it.
class Discovery {
public:
    explicit Discovery(LocalState& local) : local_(local), rules_(digest_of(local.rules)) {}

    void say_hello() const;
    void hear(const Caller& greeter, const View& own);
    void answer(const Caller& from, const Query& query, const View& own) const;
    /// Returns a lead for our leader, if the sender is close and our leader is the one to ask for
    /// the merge.
    std::optional<Lead> receive(const Caller& from, const Whereabouts& whereabouts,
                                const View& own);

    bool has_other_rules(const ShortId& member) const {
        return strangers_.contains(member) && strangers_.at(member).has_other_rules;
    }

private:
    struct Stranger {
        /// The token of the query that has had no answer yet.
        std::optional<Token> token;
        Deadline next_query;
        bool has_other_rules = false;
    };

    LocalState& local_;
    Digest rules_;
    std::map<ShortId, Stranger> strangers_;
};

} // namespace gcs::protocol::nearby
