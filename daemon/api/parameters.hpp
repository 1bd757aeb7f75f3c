#pragma once

#include "daemon/directory.hpp"
#include "daemon/json_forms.hpp"

namespace gcs::daemon {

/// The parameters of a call. Each reader throws a Refusal that names the parameter and the fault.
class Parameters {
public:
    /// Refuses any name that is not in `known`: a misspelt `dry_run` must not cost money.
    Parameters(const Json& given, const std::vector<std::string_view>& known,
               const Directory& directory);

    /// Whether the parameter is given. A null counts as absent.
    bool has(const char* name) const;
    /// Whether `one` is given rather than `other`. Throws unless exactly one of them is.
    bool has_first_of(const char* one, const char* other) const;

    std::string text(const char* name) const;
    /// A text of 1 to 256 bytes, for the names that a caller makes up.
    std::string label(const char* name) const;
    /// The name of something new, without the blanks and marks that pasting adds.
    std::string name(const char* parameter) const;
    /// Takes a contact's name, or a number in international or national form.
    PhoneNumber phone_number(const char* name) const;
    Bytes base64(const char* name) const;
    Duration duration(const char* name) const;
    std::int64_t integer(const char* name, std::int64_t least, std::int64_t most) const;
    double number(const char* name, double least, double most) const;
    /// False if the parameter is absent.
    bool flag(const char* name) const;
    /// Empty if the parameter is absent.
    std::vector<std::string> texts(const char* name) const;
    std::vector<PhoneNumber> numbers(const char* name) const;

    // A member or a peer, in a form by which the core can pick it. What none of them answers to is
    // tried as a contact's name and as a national number.

    std::string member(const char* name, const protocol::GroupInfo& group) const;
    std::vector<std::string> members(const char* name, const protocol::GroupInfo& group) const;
    std::string peer(const char* name, const protocol::Node& node) const;

    const Directory& directory() const { return directory_; }

    [[noreturn]] static void reject(const char* name, std::string_view why);

    template <class Value>
    static Value checked(const char* name, const Result<Value>& result) {
        if (!result) {
            reject(name, result.error());
        }
        return *result;
    }

private:
    const Json& at(const char* name) const;

    std::string one_of(const std::vector<protocol::Member>& known, const std::string& typed) const;

    const Json& given_;
    const Directory& directory_;
};

} // namespace gcs::daemon
