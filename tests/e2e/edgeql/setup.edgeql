insert Card { id := 'ace', name := 'Ace', cost := 5, suit := Suit.spades, tags := {'old', 'rare'} };
insert Card { id := 'jack', name := 'Jack', cost := 1, suit := Suit.hearts };
insert Card { id := 'queen', name := 'Queen', cost := 2, suit := Suit.hearts };

insert User {
  id := 'tony', name := 'tony', first_name := 'Tony', last_name := 'Stark', nickname := 'Iron',
  deck := (select Card { @count := 3 } filter .name in {'Ace', 'Queen'}),
};
insert User {
  id := 'peter', name := 'peter', first_name := 'Peter', last_name := 'Parker', nickname := 'Web',
  deck := (select Card filter .name in {'Ace', 'Jack'}),
  favourite := (select Card filter .name = 'Jack'),
};
update User set { friends := (select detached User { @nickname := 'pal of ' ++ .name }) };

for name in {'identifier', 'title'} insert Annotation { name := name };
for pair in {('-', 'minus', 'dash'), ('+', 'plus', 'minus')}
insert Operator {
  name := pair.0,
  annotations := {
    (select Annotation { @value := pair.1 } filter .name = 'identifier'),
    (select Annotation { @value := pair.2 } filter .name = 'title'),
  },
};
