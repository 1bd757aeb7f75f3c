#include "protocol/group/phones/phrases.hpp"

#include "common/quoting.hpp"
#include "common/ranges.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gcs::protocol::phrases {
namespace {

/// Lists as many of the names as about three SMS hold, and counts the rest.
std::string list(const Names& names) {
    constexpr std::size_t longest = 380;
    std::string text;
    for (std::size_t index = 0; index < names.size(); ++index) {
        if (text.size() + names[index].size() > longest) {
            return fmt::format("{} and {} more", text, names.size() - index);
        }
        text += (index == 0 ? "" : ", ") + names[index];
    }
    return text;
}

} // namespace

std::string line(std::string_view tag, std::string_view label, std::string_view text) {
    return fmt::format("{}{}{}: {}", tag, tag.empty() ? "" : " ", label, on_one_line(text));
}

std::string lost(std::string_view tag, std::string_view label, std::size_t count) {
    return fmt::format("{} {} from {}{}{} did not get through.", count,
                       count == 1 ? "message" : "messages", label, tag.empty() ? "" : " in ", tag);
}

std::string invitation(std::string_view inviter, std::string_view group) {
    return fmt::format("{} invites you to the SMS group {}. Reply YES to join, or STOP to get no "
                       "texts. Members will see your number.",
                       inviter, quote_if_misleading(group));
}

std::string welcome(std::string_view group, std::string_view tag) {
    return fmt::format(
        "You are in {}. {} WHO lists them, STOP leaves, HELP explains.", quote_if_misleading(group),
        tag.empty() ? "What you text here goes to all its members."
                    : fmt::format("Start a text with {} to reach its members.", tag));
}

std::string no_room(std::string_view group) {
    return fmt::format("Sorry, {} is full.", quote_if_misleading(group));
}

std::string stopped(const Names& groups) {
    return fmt::format("You have left {}, and will get no more messages from there.",
                       list(collect(groups, quote_if_misleading)));
}

std::string refused_for_good() {
    return "You will get no more texts and no more invitations, unless you reply START.";
}

std::string may_be_invited() {
    return "You can be invited again.";
}

std::string removed(std::string_view group) {
    return fmt::format("You have been removed from {}.", quote_if_misleading(group));
}

std::string closed(std::string_view group) {
    return fmt::format("You are no longer in {}, as this number has stopped serving it.",
                       quote_if_misleading(group));
}

std::string served_elsewhere(std::string_view group, std::string_view address) {
    return fmt::format("You are in {} through {} as well. Please use only that number.",
                       quote_if_misleading(group), address);
}

std::string where_to_move(const Names& gateways) {
    return gateways.empty()
               ? "There is no other gateway to move to."
               : fmt::format("To change your gateway, text MOVE and one of {}.", list(gateways));
}

std::string move_code(std::string_view code) {
    return fmt::format("To get your groups through this number, reply {} within an hour. If you "
                       "have not asked for that, do nothing.",
                       code);
}

std::string moved(const Names& groups) {
    return fmt::format("This number now serves you in {}. Please text only here.",
                       list(collect(groups, quote_if_misleading)));
}

std::string new_number(std::string_view number) {
    return fmt::format("Your groups have a new number, {}. Please text only there.", number);
}

std::string members(std::string_view group, Names labels) {
    std::ranges::sort(labels, {}, fold);
    return fmt::format("In {} are {}.", quote_if_misleading(group), list(labels));
}

std::string help(const Names& tags) {
    return fmt::format("{} WHO lists the members. STOP leaves. Texts are not encrypted. Your HELP "
                       "was not passed on.",
                       tags.size() == 1
                           ? fmt::format("What you text here goes to {}.", tags.front())
                           : fmt::format("Start each text with one of {}.", list(tags)));
}

std::string which_group(const Names& tags) {
    return fmt::format("Not sent. Start your text with one of {}.", list(tags));
}

std::string kept_private(std::string_view host, const Names& tags) {
    return fmt::format(
        "Only {} got that, as your answer. To reach all in the group, start a text with {}{}.",
        quote_if_misleading(host), tags.size() == 1 ? "" : "one of ", list(tags));
}

std::string repeats() {
    return not_sent("it repeats an earlier text, as an automatic reply would");
}

std::string over_limit() {
    return not_sent("you have sent too many texts for now. Please try again later");
}

std::string not_sent(std::string_view why) {
    return fmt::format("Not sent, since {}.", why);
}

} // namespace gcs::protocol::phrases
