#include "protocol/modes/gateway/records.hpp"

#include "common/unicode.hpp"
#include "protocol/base/names.hpp"
#include "protocol/wire/tagged.hpp"

#include <ranges>
#include <set>

namespace gcs::protocol::gateway {
namespace {

/// The longest time stamp of a forwarded text. Our stamps are in the form of RFC 3339, and have 25
/// bytes.
constexpr std::size_t longest_stamp = 64;

constexpr bool is_sound(std::uint32_t count) {
    return count <= highest_count;
}

/// For hops and the numbers of messages, which start from 1.
constexpr bool is_ordinal(std::uint32_t count) {
    return count > 0 && is_sound(count);
}

constexpr bool is_range(MessageNumber first, MessageNumber last) {
    return first > 0 && first <= last && is_sound(last);
}

bool is_sound(const Entry& entry) {
    return entry.is_sound();
}

bool is_sound(const Mark& mark) {
    return is_sound(mark.position) && is_sound(mark.hop) && mark.status <= Status::left;
}

bool is_sound(const RunSpans& spans) {
    return spans.size() <= limits::remembered_runs;
}

bool are_sound(auto&& items, std::size_t most = longest_list) {
    return std::ranges::size(items) <= most &&
           std::ranges::all_of(items, [](const auto& item) { return is_sound(item); });
}

bool is_sound(const PackedMessage& message) {
    return is_ordinal(message.number) && message.packed.size() > 1 &&
           message.packed.size() <= 1 + limits::message_bytes;
}

bool is_sound(const Heading& heading) {
    return check_name(heading.group_name) && is_sound(heading.own) && is_sound(heading.yours) &&
           is_sound(heading.term.value_or(Term()).number);
}

struct Soundness {
    bool operator()(const Attach& any) const {
        return any.intent <= Attach::Intent::leave && is_ordinal(any.hop) &&
               check_name(any.group_name) && any.before <= any.last && is_sound(any.last) &&
               are_sound(std::views::values(any.marks)) &&
               (!any.had || are_sound(std::views::values(*any.had))) &&
               (!any.profile || any.profile->is_sound()) &&
               (!any.pass || is_sound(any.pass->join_number)) &&
               is_sound(any.known_joins.value_or(0));
    }
    bool operator()(const Submission& any) const {
        return is_sound(any.message) && is_sound(any.known_joins.value_or(0));
    }
    bool operator()(const Retrieve&) const { return true; }
    bool operator()(const Briefing& any) const {
        return is_ordinal(any.hop) && is_sound(any.last) && any.unknown.size() <= longest_list &&
               are_sound(any.entries, limits::view_entries) &&
               are_sound(std::views::values(any.positions)) &&
               is_sound(any.known_joins.value_or(0));
    }
    bool operator()(const Copy& any) const { return is_ordinal(any.hop) && is_sound(any.message); }
    bool operator()(const MessageSkip& any) const {
        return is_ordinal(any.hop) && is_sound(any.through);
    }
    bool operator()(const Dismissal& any) const {
        return any.reason <= Dismissal::Reason::no_room && is_sound(any.hop) &&
               is_sound(any.last.value_or(0));
    }
    bool operator()(const Clash& any) const { return is_range(any.number, any.last); }
    bool operator()(const Direct& any) const { return is_sound(any.message); }
    bool operator()(const Relay& any) const {
        return is_sound(any.message) && is_sound(any.known_joins.value_or(0));
    }
    bool operator()(const Application& any) const { return any.node.is_sound(); }
    bool operator()(const Approval&) const { return true; }
    bool operator()(const Want& any) const { return is_range(any.first, any.last); }
    bool operator()(const Gone& any) const { return is_sound(any.through); }
    bool operator()(const News& any) const {
        return is_sound(any.heading) && any.route <= News::Route::to_all && is_sound(any.entry) &&
               is_sound(any.counter) &&
               (!any.positions || are_sound(std::views::values(*any.positions)));
    }
    bool operator()(const ViewCopy& any) const {
        return is_sound(any.heading) && any.kind <= ViewCopy::Kind::comparison &&
               are_sound(any.entries, limits::view_entries) &&
               are_sound(std::views::values(any.counters)) &&
               are_sound(std::views::values(any.positions));
    }
    bool operator()(const Signal& any) const {
        return is_sound(any.heading) && any.kind <= Signal::Kind::absence;
    }
    bool operator()(const Check& any) const { return is_sound(any.heading); }
    bool operator()(const Referral& any) const { return check_name(any.phone.name).has_value(); }
    bool operator()(const Claim&) const { return true; }
    bool operator()(const Handover& any) const {
        std::set<GroupId> seen;
        const auto is_a_place = [&](const Attach& attach) {
            return (*this)(attach) && attach.intent != Attach::Intent::leave &&
                   seen.insert(group_id(attach.group_name)).second;
        };
        return check_name(any.phone.name) && any.groups.size() <= limits::groups_of_a_client &&
               std::ranges::all_of(any.groups, is_a_place);
    }
    bool operator()(const ForwardedText& any) const {
        return is_utf8(any.text) && any.stamp.size() <= longest_stamp;
    }
};

} // namespace

MessageId PackedMessage::id(const GroupId& group, const ShortId& author) const {
    const Origin origin = identity();
    return MessageId::from_prefix(hash(encode(group, author, origin.run, origin.number, packed)));
}

bool belongs_in(const GroupId& stream, const Record& record) {
    const std::uint8_t type = std::visit([](const auto& any) { return any.type; }, record);
    if (type >= News::type) {
        return stream == control_stream;
    }
    return is_group_stream(stream) == (type != Direct::type);
}

Bytes write_record(const Record& record) {
    return write_tagged(record);
}

std::optional<Record> read_record(ByteView bytes) {
    const auto record = read_tagged<Record>(bytes);
    return record && std::visit(Soundness(), *record) ? record : std::nullopt;
}

} // namespace gcs::protocol::gateway
