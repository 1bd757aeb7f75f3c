#include "cli/commands/actions.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"
#include "cli/terminal/layout.hpp"

#include <fmt/format.h>

namespace gcs::cli {
namespace {

std::string digits_of(std::string code) {
    std::erase_if(code, [](char sign) { return sign < '0' || sign > '9'; });
    return code;
}

/// The suggested command leaves the code out: the one to type is the peer's, not ours.
void explain(const std::string& peer) {
    fmt::print("The other end sees the same code in 'gcsctl verify', unless somebody is in\n"
               "between. Have it read to you, in person or on a call but not by SMS, and type\n"
               "  gcsctl verify {} CODE\n",
               peer);
}

void show_codes(const Json& result) {
    if (result.at("peers").empty()) {
        fmt::print("There is no other node yet, and a phone has no key.\n");
        return;
    }
    for (const Json& peer : result.at("peers")) {
        show_code(peer);
    }
    explain("PEER");
}

void compare(const Json& peer, const std::string& typed) {
    const std::string ours = digits_of(field(peer, "safety_code"));
    const std::string theirs = digits_of(typed);
    if (theirs.size() != ours.size()) {
        fail("a safety code has {} digits, and this has {}", ours.size(), theirs.size());
    }
    if (theirs != ours) {
        fail("the codes differ: unless it is mistyped, somebody may be "
             "posing as {}. Nothing has been changed",
             who(peer));
    }
}

void show_match(const Json& peer) {
    fmt::print("The codes match: {} is verified.\n", styled(who(peer)));
}

/// The group that the word names. Nothing if there is none, or if the word also names a peer.
std::optional<Json> group_named(Client& client, const Json& word) {
    const auto attempt = [&](const char* method, const char* parameter) -> std::optional<Json> {
        try {
            return client.call(method, {{parameter, word}});
        } catch (const Failure&) {
            return std::nullopt;
        }
    };
    return attempt("peer.show", "peer") ? std::nullopt : attempt("group.show", "group");
}

/// The other nodes of the group, as `peer.list` would give them.
Json peers_in(Client& client, const Json& group) {
    Json peers = Json::array();
    for (const Json& member : sorted_members(group)) {
        if (member.contains("link")) {
            peers.push_back(client.call("peer.show", {{"peer", node_id_of(member)}}));
        }
    }
    return {{"peers", peers}};
}

} // namespace

void show_code(const Json& peer) {
    print({{{who(peer), Style::bold},
            {"  id " + short_id(peer) + "  ", Style::faint},
            key_cell(peer)},
           "    "});
    fmt::print("  {}\n\n", styled(field(peer, "safety_code")));
}

void verify(Arguments& arguments) {
    if (!arguments.parameters.contains("peer")) {
        calling("peer.list", show_codes)(arguments);
        return;
    }
    Client client(arguments.socket);
    if (const auto group = group_named(client, arguments.parameters.at("peer"))) {
        if (arguments.safety_code.empty()) {
            (arguments.json ? print_json : show_codes)(peers_in(client, *group));
            return;
        }
        arguments.parameters["peer"] = arguments.safety_code.front();
        arguments.safety_code.erase(arguments.safety_code.begin());
    }
    const Json peer = client.call("peer.show", arguments.parameters);
    if (!arguments.safety_code.empty()) {
        compare(peer, fmt::format("{}", fmt::join(arguments.safety_code, "")));
        // By id, so that the key just compared is trusted, whoever has claimed the name since.
        const Json trusted = client.call("peer.trust", {{"peer", peer.at("id")}});
        (arguments.json ? print_json : show_match)(trusted);
    } else if (arguments.json) {
        print_json(peer);
    } else {
        show_code(peer);
        explain(word_for(peer, "name", client.call("peer.list").at("peers")));
    }
}

} // namespace gcs::cli
