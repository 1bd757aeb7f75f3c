#pragma once

#include "protocol/modes/nearby/local_state.hpp"

namespace gcs::protocol::nearby {

/// Discovery (section III.B). A hello has no position, so whoever hears one from outside its view
/// asks for that.
class Discovery {
public:
    explicit Discovery(LocalState& local) : local_(local), rules_(digest_of(local.rules)) {}

    void say_hello() const;
    void hear(const Caller& greeter, const View& own);
    void answer(const Caller& from, const Query& query, const View& own) const;
    /// Returns what our leader should know, if the sender is close and it is for ours to ask.
    std::optional<Lead> receive(const Caller& from, const Whereabouts& whereabouts,
                                const View& own);

    bool has_other_rules(const ShortId& member) const {
        return strangers_.contains(member) && strangers_.at(member).has_other_rules;
    }

private:
    struct Stranger {
        /// Of the query that has had no answer yet.
        std::optional<Token> token;
        Deadline next_query;
        bool has_other_rules = false;
    };

    LocalState& local_;
    Digest rules_;
    std::map<ShortId, Stranger> strangers_;
};

} // namespace gcs::protocol::nearby
