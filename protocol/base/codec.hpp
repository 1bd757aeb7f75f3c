#pragma once

// One encoding for what travels and what is saved; docs/internals/wire-format.md specifies it.
// A struct takes part by listing its fields:
//
//     auto fields() { return std::tie(group, number); }
//
// The order of that list is a format. Add fields at its end only, as std::optional: a reader
// passes over fields that it does not know, and reads missing optional ones as empty.

#include "common/endpoint.hpp"
#include "common/phone_number.hpp"
#include "common/time.hpp"
#include "protocol/base/ids.hpp"

#include <concepts>
#include <exception>
#include <limits>
#include <tuple>

namespace gcs::protocol {

/// Thrown within the codec; decode() turns it into an empty result.
struct Malformed : std::exception {};

template <class Value>
concept HasFields = requires(Value& value) { value.fields(); };

template <class Value>
concept ByteString = std::same_as<Value, Bytes> || std::same_as<Value, std::string>;

template <class Value>
concept Collection = std::ranges::range<Value> && !ByteString<Value>;

template <class Value>
concept Enumeration = std::is_enum_v<Value>;

std::size_t varint_size(std::uint64_t number);

class Writer {
public:
    Bytes take() { return std::move(bytes_); }
    std::size_t size() const { return bytes_.size(); }

    void put_raw(ByteView bytes) { append(bytes_, bytes); }
    void put(std::uint64_t number);
    void put(Duration duration);
    void put(Time time) { put(static_cast<std::uint64_t>(time.time_since_epoch().count())); }
    void put(PhoneNumber number) { put(number.digits()); }
    /// Writes 0 for an absent number. No real number is 0, so the flag of an optional is saved.
    void put(std::optional<PhoneNumber> number) { put(number.value_or(PhoneNumber())); }
    void put(const Endpoint& endpoint);
    void put(Enumeration auto value) { put(static_cast<std::uint64_t>(value)); }

    template <class Tag, std::size_t Size>
    void put(const Fixed<Tag, Size>& value) {
        put_raw(value.bytes);
    }

    void put(const ByteString auto& text) {
        put(text.size());
        bytes_.insert(bytes_.end(), text.begin(), text.end());
    }

    void put(const Collection auto& items) {
        put(items.size());
        for (const auto& item : items) {
            put(item);
        }
    }

    template <class First, class Second>
    void put(const std::pair<First, Second>& pair) {
        put(pair.first);
        put(pair.second);
    }

    template <class Value>
    void put(const std::optional<Value>& value) {
        put(value.has_value());
        if (value) {
            put(*value);
        }
    }

    void put(const HasFields auto& value) {
        Writer inner;
        inner.put_bare(value);
        put(inner.bytes_);
    }

    /// Like put(), but a struct gets no length before it.
    template <class Value>
    void put_bare(const Value& value) {
        if constexpr (HasFields<Value>) {
            // Empty optional fields at the end are left out.
            std::size_t end = size();
            std::apply(
                [&](const auto&... field) {
                    ((this->put(field), end = is_absent(field) ? end : size()), ...);
                },
                const_cast<Value&>(value).fields()); // The fields are only read.
            bytes_.resize(end);
        } else {
            put(value);
        }
    }

private:
    static bool is_absent(const auto&) { return false; }

    template <class Value>
    static bool is_absent(const std::optional<Value>& value) {
        return !value;
    }

    Bytes bytes_;
};

class Reader {
public:
    explicit Reader(ByteView bytes) : rest_(bytes) {}

    bool at_end() const { return rest_.empty(); }
    ByteView take_raw(std::uint64_t count);
    ByteView take_rest() { return take_raw(rest_.size()); }

    template <class Value>
    Value take() {
        Value value{};
        get(value);
        return value;
    }

    template <std::unsigned_integral Number>
    void get(Number& number) {
        number = static_cast<Number>(take_varint(std::numeric_limits<Number>::max()));
    }

    void get(Duration& duration);
    void get(Time& time);
    void get(PhoneNumber& number);
    void get(std::optional<PhoneNumber>& number);
    void get(Endpoint& endpoint);

    template <Enumeration Value>
    void get(Value& value) {
        value = static_cast<Value>(take<std::underlying_type_t<Value>>());
    }

    template <class Tag, std::size_t Size>
    void get(Fixed<Tag, Size>& value) {
        value = Fixed<Tag, Size>::from_prefix(take_raw(Size));
    }

    void get(ByteString auto& text) {
        const ByteView bytes = take_raw(take<std::uint64_t>());
        text.assign(bytes.begin(), bytes.end());
    }

    template <Collection Items>
    void get(Items& items) {
        // Each item takes a byte at least, which bounds what a lying count can cost.
        for (auto count = take_varint(rest_.size()); count > 0; --count) {
            if constexpr (requires { typename Items::mapped_type; }) {
                auto key = take<typename Items::key_type>();
                items.emplace(std::move(key), take<typename Items::mapped_type>());
            } else {
                items.insert(items.end(), take<typename Items::value_type>());
            }
        }
    }

    template <class First, class Second>
    void get(std::pair<First, Second>& pair) {
        get(pair.first);
        get(pair.second);
    }

    template <class Value>
    void get(std::optional<Value>& value) {
        if (!at_end() && take<bool>()) {
            value = take<Value>();
        }
    }

    void get(HasFields auto& value) { Reader(take_raw(take<std::uint64_t>())).get_bare(value); }

    template <class Value>
    void get_bare(Value& value) {
        if constexpr (HasFields<Value>) {
            std::apply([this](auto&... field) { (this->get(field), ...); }, value.fields());
        } else {
            get(value);
        }
    }

private:
    std::uint64_t take_varint(std::uint64_t largest);

    ByteView rest_;
};

/// Encodes the values one after another. A struct among them gets no length before it.
template <class... Values>
Bytes encode(const Values&... values) {
    Writer writer;
    (writer.put_bare(values), ...);
    return writer.take();
}

template <class Value>
std::optional<Value> decode(ByteView bytes) {
    try {
        Value value{};
        Reader(bytes).get_bare(value);
        return value;
    } catch (const Malformed&) {
        return std::nullopt;
    }
}

} // namespace gcs::protocol
