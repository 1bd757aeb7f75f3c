#pragma once

#include "protocol/base/settings.hpp"
#include "protocol/base/table.hpp"

namespace gcs::protocol {

struct OwnNumber {
    PhoneNumber number;
    /// False once the number's modem has been out of order for a good while.
    bool works = true;

    bool operator==(const OwnNumber&) const = default;
};

/// This node's name and addresses, and whether what others have been told of them is out of date.
class OwnProfile {
public:
    OwnProfile(Ledger& ledger, const PublicKey& key, const Settings& settings)
        : key_(key), settings_(settings), ever_had_(ledger, "own numbers") {}

    /// Sets our numbers, in the order in which others are to try them. Returns whether they have
    /// changed.
    bool set_numbers(std::vector<OwnNumber> numbers, Time now);
    bool has_number() const { return !numbers_.empty(); }
    bool has(PhoneNumber number) const { return contains(numbers_, number, &OwnNumber::number); }
    /// Whether a number of ours that others may know is of no use now.
    bool has_moved() const;

    /// Whether our profile is complete: we have a number, or no modem to wait for.
    bool is_known() const { return has_number() || !settings_.has_modems; }
    /// Throws Refusal unless is_known().
    Profile current() const;
    /// Throws Refusal unless we have a number. Whatever we send to a number needs one for the
    /// answer.
    void require_number() const;
    /// The profile to announce in place of `told`, which is what others have of us. Nothing unless
    /// `told` would mislead them or hide a modem from them.
    std::optional<Profile> correction_of(const Profile& told) const;

private:
    bool is_dead(PhoneNumber number) const;

    PublicKey key_;
    const Settings& settings_;
    bool has_been_set_ = false;
    /// The numbers that work come first.
    std::vector<OwnNumber> numbers_;
    /// The numbers that this node has had, with when each was first seen.
    Table<PhoneNumber, Time> ever_had_;
};

} // namespace gcs::protocol
