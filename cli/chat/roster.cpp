#include "cli/chat/roster.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"

#include <fmt/format.h>

#include <ranges>

namespace gcs::cli::chat {
namespace {

Cell arrival(const Json& member) {
    if (is_phone(member)) {
        return {fmt::format("{} has joined by phone: {}", who(member), phone_warning),
                Style::yellow};
    }
    return member.value("key_changed", false) && !member.value("verified", false)
               ? Cell{who(member) + " has joined, with a changed key", Style::red}
               : Cell{who(member) + " has joined", Style::yellow};
}

} // namespace

Roster::Members Roster::members_of(const Json& view) {
    using enum Presence;
    static const std::map<std::string, Presence> presences{
        {"away", away}, {"down", down}, {"left", gone}, {"removed", gone}};
    Members members;
    for (const Json& member : view.at("members")) {
        const auto found = presences.find(member_status(member));
        members[member.at("id")] = {member, found == presences.end() ? here : found->second};
    }
    for (const Json& node : view.at("dropped")) {
        members[node.at("id")] = {node, view.contains("coordinator") ? out : dropped};
    }
    return members;
}

std::optional<Cell> Roster::change(const Member& before, const Member& after) {
    const auto says = [&after](const std::string& what) {
        return Cell{name_of(after.json) + ' ' + what, Style::yellow};
    };
    if (before.presence == after.presence) {
        if (after.presence != Presence::gone && node_id_of(before.json) != node_id_of(after.json)) {
            return says("has moved to " + field(after.json, "address"));
        }
        if (after.presence == Presence::gone || before.json.at("name") == after.json.at("name")) {
            return std::nullopt;
        }
        return says("is the new name of " + name_of(before.json));
    }
    if (before.presence == Presence::gone && after.presence < Presence::dropped) {
        return arrival(after.json);
    }
    switch (after.presence) {
    case Presence::here:
        return says("is back");
    case Presence::away:
        return says("is away for " + field(after.json, "away_for"));
    case Presence::down:
        return says("is down");
    case Presence::dropped:
        return says("has been down too long, and is sent no more messages");
    case Presence::out:
        return says("is down, and out of the view");
    default:
        return says(after.json.value("removed", false) ? "has been removed" : "has left");
    }
}

std::vector<Cell> Roster::update(const Json& view) {
    Members before = std::exchange(members_, members_of(view));
    if (const std::string state = view.at("state") == "blocked" ? "member" : field(view, "state");
        state != state_) {
        state_ = state;
        return {own_change()};
    }
    // A view may no longer list those who have left, or the phones of a dropped node.
    Members after = members_;
    for (const auto& [id, member] : before) {
        after.try_emplace(id, Member{member.json, Presence::gone});
    }
    std::erase_if(after,
                  [this](const auto& row) { return node_id_of(row.second.json) == own_id_; });
    std::vector<Cell> changes;
    for (const auto& [id, member] : after) {
        if (const auto sentence = change(before[id], member)) {
            changes.push_back(*sentence);
        }
    }
    return changes;
}

Cell Roster::own_change() const {
    if (state_ != "member") {
        return summary();
    }
    std::vector<std::string> others;
    for (const auto& [id, member] : members_) {
        if (node_id_of(member.json) != own_id_ && member.presence < Presence::dropped) {
            others.push_back(name_of(member.json));
        }
    }
    std::ranges::sort(others);
    return {others.empty() ? "you are the only member"
                           : fmt::format("you are a member, with {}", fmt::join(others, ", ")),
            Style::yellow};
}

std::set<std::string> Roster::absent() const {
    std::set<std::string> ids;
    for (const auto& [id, member] : members_) {
        if (member.presence == Presence::away || member.presence == Presence::down) {
            ids.insert(id);
        }
    }
    return ids;
}

Cell Roster::summary() const {
    if (state_ == "joining") {
        return {"you wait to be let in", Style::yellow};
    }
    if (state_ != "member") {
        return {state_ == "removed" ? "you have been removed" : "you have left", Style::red};
    }
    const auto count = [this](Presence presence) {
        return std::ranges::count(std::views::values(members_), presence, &Member::presence);
    };
    const auto away = count(Presence::away);
    const auto down = count(Presence::down);
    const auto all = count(Presence::here) + away + down;
    const auto some = [](std::ptrdiff_t number, const char* what) {
        return number > 0 ? fmt::format(", {} {}", number, what) : "";
    };
    return {fmt::format("{} member{}{}{}{}", all, all == 1 ? "" : "s", some(down, "down"),
                        some(away, "away"), some(std::ssize(phone_names()), "unencrypted"))};
}

std::vector<std::string> Roster::phone_names() const {
    std::vector<std::string> names;
    for (const Member& member : std::views::values(members_)) {
        if (is_phone(member.json) && member.presence != Presence::gone) {
            names.push_back(name_of(member.json));
        }
    }
    return names;
}

std::optional<Cell> Roster::phone_notice() const {
    std::vector<std::string> names = phone_names();
    if (names.empty()) {
        return std::nullopt;
    }
    std::ranges::sort(names);
    return Cell{fmt::format("by phone ({}): {}", phone_warning, fmt::join(names, ", ")),
                Style::yellow};
}

} // namespace gcs::cli::chat
