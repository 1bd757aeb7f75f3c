#include "daemon/api/parameters.hpp"

#include "common/spelling.hpp"
#include "common/unicode.hpp"
#include "protocol/base/picking.hpp"
#include "protocol/base/refusal.hpp"
#include "protocol/node/node.hpp"

#include <nlohmann/json.hpp>

namespace gcs::daemon {
namespace {

std::vector<protocol::Member> everybody_in(const protocol::GroupInfo& group) {
    std::vector<protocol::Member> all = group.dropped;
    append(all, group.members);
    append(all, collect(group.requests, protocol::own_member_of));
    return all;
}

} // namespace

using protocol::Refusal;

Parameters::Parameters(const Json& given, const std::vector<std::string_view>& known,
                       const Directory& directory)
    : given_(given), directory_(directory) {
    if (!given.is_object() && !given.empty()) {
        refuse(Refusal::Kind::invalid, "'params' must be an object: parameters go by name");
    }
    for (const auto& item : given.items()) {
        if (!contains(known, item.key())) {
            refuse(Refusal::Kind::invalid, "this method has no parameter '{}'; {}", item.key(),
                   suggestion(item.key(), known));
        }
    }
}

void Parameters::reject(const char* name, std::string_view why) {
    refuse(Refusal::Kind::invalid, "{}: {}", name, why);
}

bool Parameters::has(const char* name) const {
    return given_.contains(name) && !given_.at(name).is_null();
}

bool Parameters::has_first_of(const char* one, const char* other) const {
    if (has(one) == has(other)) {
        refuse(Refusal::Kind::invalid, "give either '{}' or '{}'{}", one, other,
               has(one) ? ", not both" : "");
    }
    return has(one);
}

const Json& Parameters::at(const char* name) const {
    if (!has(name)) {
        refuse(Refusal::Kind::invalid, "the parameter '{}' is missing", name);
    }
    return given_.at(name);
}

std::string Parameters::text(const char* name) const {
    if (!at(name).is_string()) {
        reject(name, "must be a string");
    }
    return at(name).get<std::string>();
}

std::string Parameters::label(const char* name) const {
    constexpr std::size_t longest = 256;
    std::string value = text(name);
    if (value.empty() || value.size() > longest) {
        reject(name, fmt::format("must be 1 to {} bytes long", longest));
    }
    return value;
}

std::string Parameters::name(const char* parameter) const {
    return tidy(text(parameter));
}

PhoneNumber Parameters::phone_number(const char* name) const {
    return checked(name, directory_.number_for(text(name)));
}

Bytes Parameters::base64(const char* name) const {
    const std::string value = text(name);
    auto bytes = from_base64(value, value.find('=') == std::string::npos ? Base64::unpadded
                                                                         : Base64::padded);
    if (!bytes) {
        reject(name, "is not base64");
    }
    return std::move(*bytes);
}

Duration Parameters::duration(const char* name) const {
    return checked(name, parse_duration(at(name).is_string() ? text(name) : serialise(at(name))));
}

std::int64_t Parameters::integer(const char* name, std::int64_t least, std::int64_t most) const {
    const Json& value = at(name);
    if (!value.is_number_integer() || value.get<std::int64_t>() < least ||
        value.get<std::int64_t>() > most) {
        reject(name, most == std::numeric_limits<std::int64_t>::max()
                         ? fmt::format("must be a whole number, {} or more", least)
                         : fmt::format("must be a whole number from {} to {}", least, most));
    }
    return value.get<std::int64_t>();
}

double Parameters::number(const char* name, double least, double most) const {
    const Json& value = at(name);
    if (!value.is_number() || value.get<double>() < least || value.get<double>() > most) {
        reject(name, fmt::format("must be a number from {:g} to {:g}", least, most));
    }
    return value.get<double>();
}

bool Parameters::flag(const char* name) const {
    if (has(name) && !at(name).is_boolean()) {
        reject(name, "must be true or false");
    }
    return has(name) && at(name).get<bool>();
}

std::vector<std::string> Parameters::texts(const char* name) const {
    if (!has(name)) {
        return {};
    }
    const Json& list = at(name);
    if (!list.is_array() ||
        !std::ranges::all_of(list.get_ref<const Json::array_t&>(), &Json::is_string)) {
        reject(name, "must be a list of strings");
    }
    return list.get<std::vector<std::string>>();
}

std::vector<PhoneNumber> Parameters::numbers(const char* name) const {
    return collect(texts(name), [&](const std::string& typed) {
        return checked(name, directory_.number_for(typed));
    });
}

std::string Parameters::one_of(const std::vector<protocol::Member>& known,
                               const std::string& typed) const {
    try {
        protocol::pick(known, typed, "member");
    } catch (const Refusal& refusal) {
        if (refusal.kind == Refusal::Kind::not_found) {
            return directory_.number_or_same(typed);
        }
    }
    return typed;
}

std::string Parameters::member(const char* name, const protocol::GroupInfo& group) const {
    return one_of(everybody_in(group), text(name));
}

std::vector<std::string> Parameters::members(const char* name,
                                             const protocol::GroupInfo& group) const {
    const std::vector<protocol::Member> known = everybody_in(group);
    return collect(texts(name), [&](const std::string& typed) { return one_of(known, typed); });
}

std::string Parameters::peer(const char* name, const protocol::Node& node) const {
    const auto member_at = [](const protocol::PeerInfo& any) { return own_member_of(any.profile); };
    return one_of(collect(node.reports.peers(), member_at), text(name));
}

} // namespace gcs::daemon
