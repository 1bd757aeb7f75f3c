#pragma once

#include "cli/client/client.hpp"
#include "cli/terminal/terminal.hpp"

#include <map>
#include <set>

namespace gcs::cli::chat {

/// Who is in the group, so as to tell what a view changes.
class Roster {
public:
    explicit Roster(std::string own_id) : own_id_(std::move(own_id)) {}

    /// Takes a `view` event or a group, and returns a sentence for each change.
    std::vector<Cell> update(const Json& view);

    /// The ids of those who are down or away.
    std::set<std::string> absent() const;
    /// A count such as "3 members, 1 down", or why this node is no member.
    Cell summary() const;
    /// A warning that names the phones in the group, or nothing if there are none.
    std::optional<Cell> phone_notice() const;

private:
    enum class Presence { here, away, down, dropped, out, gone };

    struct Member {
        Json json;
        Presence presence = Presence::gone;
    };

    using Members = std::map<std::string, Member>;

    static Members members_of(const Json& view);
    static std::optional<Cell> change(const Member& before, const Member& after);
    Cell own_change() const;
    std::vector<std::string> phone_names() const;

    std::string own_id_;
    std::string state_;
    Members members_;
};

} // namespace gcs::cli::chat
