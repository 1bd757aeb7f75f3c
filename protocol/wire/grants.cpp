#include "protocol/wire/grants.hpp"

#include "common/ranges.hpp"
#include "protocol/base/codec.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/wire/view.hpp"

namespace gcs::protocol {
namespace {

/// The group's id is signed but does not travel, so a list counts in no other group.
Bytes signed_form(const GroupId& group, GrantList list) {
    list.signature = {};
    return encode(std::string("gcsd grants"), group, list);
}

} // namespace

GrantListId GrantList::id() const {
    return GrantListId::from_prefix(hash(encode(*this)));
}

MemberId GrantList::owner() const {
    return std::ranges::find(grants, Role::owner, &Grant::role)->member;
}

bool GrantList::is_leave() const {
    return !terms && grants.size() == 1 && grants.front().status == Status::left &&
           grants.front().member == (phone ? guest_id(node_id(signer), *phone) : signing_member());
}

void GrantList::sign(const GroupId& group, const Identity& identity) {
    signer = identity.key();
    signature = identity.sign(signed_form(group, *this));
}

bool GrantList::is_signed_for(const GroupId& group) const {
    return is_signed_by(signer, signed_form(group, *this), signature);
}

bool GrantList::is_sound() const {
    const auto is_sound_grant = [](const Grant& grant) {
        return grant.is_sound() && grant.status != Status::down && grant.role <= Role::owner;
    };
    return grants.size() <= (terms ? limits::grants : limits::live_entries) &&
           std::ranges::all_of(grants, is_sound_grant) &&
           collect_set(grants, &Grant::member).size() == grants.size() &&
           std::ranges::count(grants, Role::owner, &Grant::role) == (terms ? 1 : 0) &&
           (!terms || terms->of_newcomers <= Role::writer);
}

} // namespace gcs::protocol
